"""Someone at a panel, in the application or in its simulation."""

from pathlib import Path

from scene.helpers import slicer, until


class User:
    """Works a panel through its real widgets, and only those that are shown and enabled."""

    def __init__(self, application, name):
        self.application, self.name = application, name
        self.panel = application.widget(name).panel
        self.enter()

    def enter(self):
        self.application.select(self.name)
        self.application.settle()

    def read(self, name, key):
        self.application.settle()
        return self.panel.form.get(name, key)

    def can_use(self, name):
        return self.read(name, "visible") and self.read(name, "enabled")

    def expand(self, section):
        self.panel.form.set(f"{section}Section", "collapsed", False)

    def get(self, name):
        self.application.settle()
        return self.panel.form.value(name)

    def set(self, name, value):
        assert self.can_use(name), f"{name} cannot be used"
        self.panel.form.set_value(name, str(value) if isinstance(value, Path) else value)
        assert self.get(name) == (str(value) if isinstance(value, Path) else value), self.panel.status

    def press(self, name):
        assert self.can_use(f"{name}Button"), f"{name} cannot be used"
        self.panel.click(f"{name}Button")

    def wait(self, condition=None):
        until(condition or (lambda: not self.panel.busy), slicer.app.processEvents)
        self.application.settle()
        return self.panel.status

    def run(self, button="apply"):
        self.press(button)
        assert self.wait().startswith("Done"), self.panel.status

    def summary(self):
        """As it is pasted: value and unit by name."""
        self.press("copy")
        header, *rows = (line.split("\t") for line in self.application.clipboard().splitlines())
        assert header == ["Measure", "Value", "Unit"]
        assert all(row[1] in self.read("summaryLabel", "text").replace("&#x27;", "'") for row in rows)
        return {name: (value, unit) for name, value, unit in rows}

    def photograph(self, path):
        self.application.settle()
        self.application.photograph(self.name, path)
