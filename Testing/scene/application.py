"""A simulation of the parts of the Slicer application that the modules use. The scene under it is real."""

import importlib.util
import os
import sys
import unittest
from pathlib import Path
from types import ModuleType, SimpleNamespace

from PySide6 import QtCore, QtWidgets

import brainform
from scene.helpers import slicer, until
from scene.widgets import Strict, load_ui, named_children, qMRMLNodeComboBox

os.environ["QT_QPA_PLATFORM"] = "offscreen"
QT = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
OPENED = []  # in a browser


def module_file(name):
    """Beside the package, as in an archive, or else in the source folder."""
    installed = Path(brainform.__file__).parents[1] / f"{name}.py"
    return installed if installed.exists() else Path(__file__).parents[2] / name / f"{name}.py"


class _Resources:
    def resourcePath(self, name):
        return str(module_file(self.moduleName).parent / "Resources" / name)


class ScriptedLoadableModule(_Resources):
    def __init__(self, parent):
        self.parent, self.moduleName = parent, type(self).__name__


class ScriptedLoadableModuleWidget(_Resources):
    def __init__(self, parent):
        self.parent, self.layout = parent, parent.layout()
        self.moduleName = type(self).__name__.removesuffix("Widget")

    def setup(self):
        """Upstream adds its developer section here."""


def _offer(name, **members):
    sys.modules[name] = ModuleType(name)
    vars(sys.modules[name]).update(members)


_offer(
    "qt",
    QTimer=lambda: Strict(QtCore.QTimer()),
    QLabel=lambda text: Strict(QtWidgets.QLabel(text)),
    QUrl=QtCore.QUrl,
    QDesktopServices=SimpleNamespace(openUrl=lambda url: OPENED.append(Path(url.toLocalFile())) or True),
    Qt=SimpleNamespace(Checked=QtCore.Qt.Checked, Unchecked=QtCore.Qt.Unchecked),
)
_offer(
    "slicer.ScriptedLoadableModule",
    ScriptedLoadableModule=ScriptedLoadableModule,
    ScriptedLoadableModuleWidget=ScriptedLoadableModuleWidget,
    ScriptedLoadableModuleLogic=type("ScriptedLoadableModuleLogic", (), {}),
    ScriptedLoadableModuleTest=unittest.TestCase,
)


class _ModuleRecord:
    __slots__ = ("acknowledgementText", "categories", "contributors", "dependencies", "helpText", "title")


class _ReaderRecord:
    __slots__ = ("loadedNodes", "messages")

    def userMessages(self):
        return self.messages


class Application:
    def __init__(self, logics, monkeypatch):
        self.widgets, self.samples, self.charts, self.questions, self.installs = {}, {}, [], [], []
        self.agrees, self.layout, self._at_startup, self.faults = False, 0, [], []
        manager = SimpleNamespace(property={"layout": 0}.get, setLayout=lambda layout: setattr(self, "layout", layout))
        app = SimpleNamespace(
            applicationLogic=lambda: logics[""],
            layoutManager=lambda: manager,
            processEvents=QT.processEvents,
            connect=lambda signal, slot: {"startupCompleted()": self._at_startup}[signal].append(slot),
        )
        plots = SimpleNamespace(logic=lambda: SimpleNamespace(ShowChartInLayout=self.charts.append))
        monkeypatch.setattr(slicer, "app", app, raising=False)
        monkeypatch.setattr(slicer, "modules", SimpleNamespace(plots=plots, sampledata=object()), raising=False)
        monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: self.faults.append(error))  # from slots
        for name, function in {
            "loadUI": load_ui,
            "childWidgetVariables": named_children,
            "mainWindow": lambda: self,
            "getModuleWidget": self.widget,
            "selectModule": lambda name: self.widget(name).enter(),
            "confirmOkCancelDisplay": lambda text: self.questions.append(text) or self.agrees,
            "pip_install": self._pip_install,
            "resetThreeDViews": lambda: None,
            "resetSliceViews": lambda: None,
        }.items():
            monkeypatch.setattr(slicer.util, name, function)  # fails unless the real slicer.util has it
        _offer("SampleData", SampleDataLogic=SimpleNamespace(registerCustomSampleDataSource=self._register))

    def _pip_install(self, requirements):
        self.installs.append((requirements[:-2], Path(requirements[-1]).read_text().split()))

    def _register(self, category, sampleName, uris, fileNames, customDownloader, thumbnailFileName):
        assert len(uris) == len(fileNames)  # upstream takes the length of both, even with a custom downloader
        assert Path(thumbnailFileName).is_file()
        self.samples[sampleName] = lambda: customDownloader(None)

    def source(self, name):
        spec = importlib.util.spec_from_file_location(name, module_file(name))
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module

    def start_up(self, name):
        module = getattr(self.source(name), name)(_ModuleRecord())
        while self._at_startup:
            self._at_startup.pop()()
        return module.parent

    def widget(self, name):
        if name not in self.widgets:
            window = QtWidgets.QWidget()
            QtWidgets.QVBoxLayout(window)
            self.widgets[name] = getattr(self.source(name), f"{name}Widget")(Strict(window))
            self.widgets[name].setup()
            window.resize(520, 100)
            window.show()
        return self.widgets[name]

    def user(self, name):
        return User(self.widget(name))

    def drop(self, path):
        """Give a file to the surest of our readers. Returns the node or None, and the reader's messages."""
        record = _ReaderRecord()
        record.messages, record.loadedNodes = slicer.vtkMRMLMessageCollection(), []
        names = ("SurfaceMorph", "SkeletalFit", "HemoParcel")
        readers = [getattr(self.source(name), f"{name}FileReader")(record) for name in names]
        reader = max(readers, key=lambda reader: reader.canLoadFileConfidence(str(path)))
        if reader.canLoadFileConfidence(str(path)) == 0:
            return None, "not ours"
        assert reader.extensions()[0].startswith(reader.description()) and reader.fileType()
        assert reader.load({"fileName": str(path)}) is bool(record.loadedNodes)
        node = slicer.mrmlScene.GetNodeByID(record.loadedNodes[0]) if record.loadedNodes else None
        return node, record.messages.GetAllMessagesAsString()

    def close(self):
        for widget in self.widgets.values():
            widget.cleanup()
            for selector in widget.parent.real.findChildren(qMRMLNodeComboBox):
                for observer in selector.observers:
                    slicer.mrmlScene.RemoveObserver(observer)
            widget.parent.real.close()
        assert not self.faults


class User:
    """Works a panel through its real widgets, and only those that are shown and enabled."""

    def __init__(self, widget):
        self.window, self.panel = widget.parent.real, widget.panel

    def find(self, name):
        found = self.window.findChild(QtWidgets.QWidget, name)
        assert found is not None, name
        return found

    def usable(self, name):
        QT.processEvents()
        assert self.find(name).isVisible() and self.find(name).isEnabled(), f"{name} cannot be used"
        return self.find(name)

    def expand(self, section):
        self.find(f"{section}Section").collapsed = False
        self.find(f"{section}Section").showEvent(None)

    def get(self, name):
        QT.processEvents()
        return self.panel.form.value(name)

    def set(self, name, value):
        self.usable(name)
        self.panel.form.set_value(name, str(value) if isinstance(value, Path) else value)
        assert self.get(name) == (str(value) if isinstance(value, Path) else value), self.panel.status

    def press(self, name):
        self.usable(f"{name}Button").click()

    def wait(self, condition=None):
        until(condition or (lambda: not self.panel.busy), QT.processEvents)
        return self.panel.status

    def run(self, button="apply"):
        self.press(button)
        assert self.wait().startswith("Done"), self.panel.status

    def photograph(self, path):
        QT.processEvents()
        self.window.adjustSize()
        self.window.resize(max(self.window.width(), 520), self.window.height())
        QT.processEvents()
        assert self.window.grab().save(str(path))
