"""The diagrams of the rigs that have resistance heaters."""

from thermorig.gui import theme
from thermorig.gui.diagrams.sketch import BRICK, PACKING, SAND, WATER, Sketch


def generic(sketch: Sketch) -> None:
    power = sketch.supply("heater", "Heater", (285, 244))
    sketch.lining(122, 24, 206, 220)
    sketch.box(150, 52, 150, 164, theme.PAPER)
    for x, inwards in ((163, 1), (287, -1)):
        sketch.coil((x, 64), (x, 204), power)
        sketch.rays(
            power, *(((x + 11 * inwards, y), (x + 32 * inwards, y)) for y in (140, 162, 184))
        )
    sketch.box(207, 196, 36, 20, BRICK)
    sketch.box(199, 128, 52, 68, SAND, 5)
    sketch.tag("wall", "Wall", 8, 72, (150, 90))
    sketch.tag("load", "Load", 342, 86, (225, 104), (225, 150))


def ir_heater(sketch: Sketch) -> None:
    power = sketch.supply("heater", "Heater", (240, 258), (153, 258), (153, 226))
    sketch.lining(120, 62, 20, 164, PACKING)
    sketch.box(140, 62, 28, 164, BRICK, 4)
    sketch.coil((153, 70), (153, 226), power, turns=12, swing=7)
    sketch.shape((338, 141), (168, 122), (168, 166), (338, 147), fill=theme.GRID, edge=None)
    sketch.rays(power, *(((174, 144 + dy), (300, 144 + 1.15 * dy)) for dy in (-62, -36, 36, 62)))
    sketch.box(338, 135, 16, 18, theme.FAINT)
    sketch.box(354, 130, 66, 28, radius=4)
    sketch.note(384, 170, "Pyrometer")
    sketch.tag("surface", "Face", 178, 14, (200, 112), (168, 144))
    sketch.tag("filament", "Filament", 8, 92, (151, 110))
    sketch.tag("life_used", "Life used", 8, 160)
    sketch.tag("head", "Head", 337, 66, (387, 138))
    sketch.tag("peak_wavelength", "Peak at", 337, 200)
    sketch.tag("power", "Power", 337, 275.5)


def ir_gasifier(sketch: Sketch) -> None:
    power = sketch.supply("heater", "Heaters", (285, 246))
    sketch.pipe((225, 44), (225, 18), (284, 18), colour=theme.LINE)
    sketch.note(312, 18, "Gas")
    sketch.box(122, 44, 206, 202)
    sketch.box(127, 49, 196, 192, theme.PAPER)
    for x, inwards in ((142, 1), (308, -1)):
        for top in (66, 152):
            sketch.box(x - 9, top, 18, 74, BRICK, 3)
            sketch.coil((x, top + 5), (x, top + 69), power, turns=6, swing=4)
        sketch.rays(
            power,
            *(
                ((x + 14 * inwards, 150 + dy), (x + 56 * inwards, 150 + dy / 2))
                for dy in (-60, -28, 28, 60)
            ),
        )
    sketch.shape((205, 160), (211, 144), (224, 138), (239, 145), (245, 160), fill=SAND)
    sketch.line((190, 161), (260, 161), width=2.5, dashed=True)
    for x in (205, 245):
        sketch.line((x, 162), (x, 241))
    sketch.tag("wall", "Box wall", 8, 38, (124, 56))
    sketch.tag("face", "Heater face", 8, 94, (151, 112))
    sketch.tag("peak_wavelength", "Peak at", 8, 170)
    sketch.tag("chamber", "Chamber", 342, 40, (244, 58), (232, 92))
    sketch.tag("sample", "Sample", 342, 128, (228, 146))
    sketch.tag("power", "Power", 342, 275.5)


def pyrolysis(sketch: Sketch) -> None:
    power = sketch.supply("heater", "Furnace", (234, 266), (130, 266), (130, 254))
    cooling = sketch.level("pump") > 0
    sketch.pipe((92, 112), (92, 80), (200, 80), colour=theme.LINE)
    sketch.lining(20, 126, 144, 128)
    sketch.box(34, 126, 116, 114, theme.PAPER)
    for x in (44, 140):
        sketch.coil((x, 134), (x, 232), power, turns=7, swing=4)
    sketch.box(56, 108, 72, 124, radius=12)
    sketch.box(60, 112, 64, 116, theme.PAPER, 9)
    sketch.box(60, 182, 64, 46, SAND, 9)
    sketch.pipe((252, 160), (352, 160), (352, 104), flowing=cooling, colour=WATER)
    sketch.pipe((226, 62), (226, 28), (240, 28), flowing=cooling, colour=WATER)
    sketch.pump("pump", 292, 160)
    sketch.pipe((374, 80), (412, 80), (412, 192), colour=theme.LINE)
    sketch.box(207, 62, 168, 36, radius=9)
    for y in (71, 80, 89):
        sketch.line((215, y), (367, y), colour=theme.PAPER, width=3.5)
    sketch.box(389, 200, 46, 56, theme.PAPER, 6)
    sketch.note(412, 267, "Cold trap")
    sketch.note(376, 53, "Condenser")
    sketch.tag("reactor", "Vapour", 8, 26, (72, 140))
    sketch.tag("wall", "Wall", 172, 212, (127, 212))
    sketch.tag("coolant_out", "Water out", 250, 8)
    sketch.tag("duty", "Duty", 232, 104)
    sketch.tag("coolant_flow", "Water", 280, 196, (340, 160))
    sketch.tag("power", "Power", 280, 275.5)
