"""What the window remembers from one day to the next. A damaged entry is simply forgotten."""

from PyQt6.QtCore import QByteArray, QSettings


class Memory:
    """Without `settings` it remembers nothing, as suits a screenshot."""

    def __init__(self, settings: QSettings | None = None, prefix: str = "") -> None:
        self._settings = settings
        self._prefix = prefix

    @classmethod
    def of_user(cls) -> "Memory":
        scope = QSettings.Scope.UserScope
        return cls(QSettings(QSettings.Format.IniFormat, scope, "thermorig", "window"))

    def about(self, rig_name: str) -> "Memory":
        return Memory(self._settings, f"rig {rig_name}/")

    def keep(self, key: str, value: QByteArray | str | list[str]) -> None:
        if self._settings is not None:
            self._settings.setValue(self._prefix + key, value)
            self._settings.sync()

    def state(self, key: str) -> QByteArray:
        value = self._recall(key)
        return value if isinstance(value, QByteArray) else QByteArray()

    def texts(self, key: str) -> list[str]:
        value = self._recall(key)
        values = value if isinstance(value, list) else [value]
        return [each for each in values if isinstance(each, str)]

    def _recall(self, key: str) -> object:
        return None if self._settings is None else self._settings.value(self._prefix + key)
