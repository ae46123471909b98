"""The diagrams of the rigs that are heated by a flame or a plasma."""

from thermorig.gui import theme
from thermorig.gui.diagrams.sketch import PACKING, SAND, WATER, Sketch

_STATIONS = {"gas_1": "0.44 m", "gas_2": "1.0 m", "gas_3": "1.7 m", "gas_4": "2.0 m"}
_STATION_Y = (140, 186, 243, 266)
_PLASMA = "#b9a3d9"


def sand_reclaimer(sketch: Sketch) -> None:
    lit, feeding = sketch.level("burner.lit") > 0, sketch.level("feeder") > 0
    sketch.pipe((40, 21), (225, 21), (225, 42), flowing=sketch.level("gas_shutoff") > 0)
    sketch.valve("gas_shutoff", 156, 21)
    sketch.pipe((40, 62), (198, 62), flowing=sketch.level("air") > 0)
    sketch.pipe((208, 298), (118, 298), flowing=sketch.level("air") > 0)
    sketch.lining(190, 92, 70, 190)
    sketch.box(206, 48, 38, 46, radius=4)
    sketch.box(208, 92, 34, 190, theme.PAPER, 0)
    sketch.shape((200, 282), (250, 282), (250, 298), (232, 315), (218, 315), (200, 298))
    if lit:
        sketch.flame((225, 88), (225, 164), 26)
        sketch.flame((225, 88), (225, 128), 12, theme.PAPER)
    sketch.shape((280, 14), (326, 14), (309, 52), (297, 52))
    sketch.shape((286, 25), (320, 25), (308, 50), (298, 50), fill=SAND, edge=None)
    sketch.pipe((303, 52), (303, 72), (262, 72), (244, 98), flowing=feeding, colour=SAND)
    for grain in range(22 * feeding):
        sketch.disc(213 + grain * 37 % 25, 112 + grain * 7.6, 1.5, SAND, None)
    sketch.tag("gas_flow", "Gas", 8, 3)
    sketch.tag("air_flow", "Air", 8, 42.5)
    sketch.tag("firing_rate", "Firing rate", 8, 82)
    sketch.tag("top_wall", "Upper wall", 8, 121.5, (170, 140), (205, 132))
    sketch.tag("top_shell", "Upper shell", 8, 161, (170, 179), (190, 168))
    sketch.tag("bottom_shell", "Lower shell", 8, 200.5, (160, 219), (190, 252))
    sketch.tag("exit_wall", "Lower wall", 8, 240, (160, 258), (205, 274))
    sketch.tag("oxygen", "Exhaust O₂", 8, 279.5)
    sketch.tag("sand_flow", "Sand", 342, 12, (312, 30))
    sketch.tag("flame", "Flame", 342, 79, (300, 97), (228, 116))
    for index, (name, place) in enumerate(_STATIONS.items()):
        top = 119 + 40 * index
        sketch.tag(name, f"Gas at {place}", 342, top, (300, top + 18), (228, _STATION_Y[index]))
    sketch.tag("exit_gas", "Exit gas", 342, 279, (300, 297), (228, 288))


def plasma_reactor(sketch: Sketch) -> None:
    power = sketch.supply("plasmatrons", "Plasmatrons", (234, 256))
    sketch.pipe((310, 128), (356, 128), (356, 104), colour=theme.LINE)
    sketch.note(390, 108, "Flue")
    sketch.lining(122, 88, 206, 168, PACKING, 6)
    sketch.lining(134, 100, 182, 144, radius=5)
    sketch.box(156, 120, 138, 104, theme.PAPER, 8)
    sketch.box(156, 210, 138, 14, SAND, 5)
    sketch.pipe((66, 146), (66, 156), (152, 156), flowing=sketch.level("feed") > 0, colour=SAND)
    sketch.shape((42, 116), (90, 116), (73, 146), (59, 146))
    sketch.pipe(
        (24, 56),
        (124, 56),
        (124, 68),
        (326, 68),
        (326, 52),
        flowing=sketch.level("pump") > 0,
        colour=WATER,
    )
    sketch.pump("pump", 58, 56)
    sketch.line((225, 42), (225, 50), colour=theme.FAINT, width=3)
    sketch.line((185, 58), (185, 50), (265, 50), (265, 58), colour=theme.FAINT, width=3)
    for x in (185, 225, 265):
        if power:
            sketch.flame((x, 120), (x + (225 - x) * 0.2, 148 + 24 * power), 18, _PLASMA)
        sketch.box(x - 7, 56, 14, 68, theme.FAINT, 3)
    sketch.tag("air_flow", "Plasma air", 175, 5)
    sketch.tag("coolant_flow", "Water", 8, 5)
    sketch.tag("cooling", "To the water", 300, 5)
    sketch.tag("waste.portions", "Portions fed", 8, 170)
    sketch.tag("waste.interval", "Interval", 8, 212)
    sketch.tag("chamber", "Chamber", 342, 142, (240, 184))
    sketch.tag("wall", "Hot face", 342, 184, (294, 202))
    sketch.tag("shell", "Shell", 342, 226, (328, 244))
    sketch.tag("electric_power", "Power", 342, 275.5)
