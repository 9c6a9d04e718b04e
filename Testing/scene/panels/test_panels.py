"""The panels, from their real .ui files, in a simulated application: PySide6 and stand-ins, on real MRML."""

import dataclasses
import re

import numpy as np
import pytest

from brainform import InputError, io
from brainform.commands.registry import COMMANDS, load_command
from brainform.mesh.icosphere import icosphere
from brainform.utils.diagnostics import Diagnostic, summarise_diagnostics
from fmriprep_folder import add_run
from scene.helpers import (
    column,
    faces,
    model_of,
    named,
    overlay,
    points,
    reopen,
    slicer,
    slow_hemisphere,
    small_hemisphere,
)
from scene.sight import layout, legends

MODULES = ("SurfaceMorph", "SkeletalFit", "SulcalDepth", "HemoParcel")


def self_test(application, name):
    """The test that Slicer runs: Sample, Apply, and a check against the sample's truth."""
    getattr(application.source(name), f"{name}Test")("test_sample").runTest()
    return application.user(name)


def shown_table(logics):
    return slicer.mrmlScene.GetNodeByID(logics[""].GetSelectionNode().GetActiveTableID())


def test_every_command_has_a_task(application):
    from brainform.scene import panels

    tasks = [commands for name in MODULES for commands in getattr(panels, f"{name}Panel").TASKS.values()]
    assert {command for commands in tasks for command in commands} == set(COMMANDS)


def another_value(spec, default):
    if spec.kind is bool:
        return not default
    if spec.choices and spec.kind is str:
        return next(choice for choice in spec.choices if choice != default)
    return "a name" if spec.kind is str else spec.kind(min(max(spec.low, 2), spec.high))


@pytest.mark.parametrize("name", MODULES)
def test_every_argument_has_a_control_that_reaches_it_and_is_saved(application, name, tmp_path, pictures):
    user, expected = application.user(name), {}
    user.expand("advanced")
    user.photograph(pictures / f"{name}-advanced.png")
    assert {command for commands in user.panel.TASKS.values() for command in commands} == set(
        user.panel.LOGIC._COMMANDS
    )
    for title, (command, *_) in user.panel.TASKS.items():
        user.set("taskChoice", title)
        job, stems = load_command(command), {field.name: field.stem for field in user.panel.tasks.fields[title]}
        defaults = {key: value for key, value in user.panel.tasks.arguments(command).items() if key not in job.slots()}
        assert job.options(**defaults) == job.options()
        wanted = expected[title] = {}
        for key, slot in job.slots().items():
            user.set(f"{stems[key]}Path", f'{key} "é";%3B<&>' if not slot.many else f"{key} 1; {key} 2")
            wanted[key] = [f"{key} 1", f"{key} 2"] if slot.many else f'{key} "é";%3B<&>'
        for field in dataclasses.fields(job.options):
            spec = field.metadata["option"]
            (control,) = {stems[field.name] + end for end in ("Text", "Flag", "Choice")} & {*user.panel.form.controls}
            value = another_value(spec, field.default)
            user.set(control, value if spec.kind is bool else str(value))
            wanted[field.name] = (value,) if spec.many else value
            assert spec.unit in user.panel.form.get(control, "toolTip")
        assert user.panel.tasks.arguments(command) == wanted
    assert all(user.panel.form.get(control, "toolTip") for control in user.panel.form.controls)

    slicer.mrmlScene.WriteToMRB(str(tmp_path / "scene.mrb"))
    slicer.mrmlScene.Clear()
    assert user.get("taskChoice") == next(iter(user.panel.TASKS))
    assert not set(user.panel.tasks.arguments(user.panel.commands[0])) & set(
        load_command(user.panel.commands[0]).slots()
    )
    slicer.mrmlScene.ReadFromMRB(str(tmp_path / "scene.mrb"), True)
    assert user.get("taskChoice") == title
    assert {title: user.panel.tasks.arguments(user.panel.TASKS[title][0], title) for title in expected} == expected


@pytest.mark.parametrize("name", MODULES)
def test_a_module_describes_itself_and_offers_a_sample(application, name):
    record = application.start_up(name)
    assert record.title.replace(" ", "") == name and re.search(r"\((1999|20\d\d)\), ", record.helpText)
    user = application.user(name)
    user.press("apply")
    assert user.wait().startswith("No ") and "was chosen. Give " in user.panel.status
    application.load_sample(getattr(application.source(name), name).SAMPLE)
    command = user.panel.commands[0]
    required = {key for key, slot in load_command(command).slots().items() if slot.required and not slot.written}
    assert all(slicer.mrmlScene.IsNodePresent(user.panel.tasks.arguments(command)[key]) for key in required)


def test_surface_morph(application, tmp_path, pictures):
    user = self_test(application, "SurfaceMorph")
    user.photograph(pictures / "SurfaceMorph.png")
    surface = small_hemisphere()
    user.set("surfaceNode", model_of(surface))
    user.set("taskChoice", "Cut and flatten")
    user.run()
    morph = named("shape morph")
    assert user.get("morphSlider") == 2
    used = points(morph)[np.unique(faces(morph))]
    assert np.linalg.svd(used - used.mean(axis=0), compute_uv=False)[2] < 1e-3

    user.set("morphSlider", 0)
    curve, outermost = named("shape radial 2"), surface.vertices[:, 0].argmin()
    assert curve.GetDisplayVisibility() and outermost in faces(named("shape flat"))
    curve.AddControlPoint(surface.vertices[outermost])
    user.run("reflatten")
    assert outermost not in faces(morph)

    user.set("taskChoice", "Measure distortion")
    user.run()
    assert user.get("overlayChoice") == morph.GetDisplayNode().GetActiveScalarName() == "flat_distance_pct"
    user.set("overlayChoice", "flat_area_log2")
    user.set("morphSlider", 1.5)
    user.set("taskChoice", "Cut only")
    user.expand("advanced")
    user.set("cut_curvesNodes", [curve])
    before = points(morph)
    reopen(tmp_path)
    assert (user.get("surfaceNode"), user.get("morphSlider")) == (named("shape"), 1.5)
    assert (user.get("overlayChoice"), user.get("cut_curvesNodes")) == ("flat_area_log2", [named("shape radial 2")])
    assert np.allclose(points(named("shape morph")), before)
    user.set("morphSlider", 1)
    assert np.allclose(points(named("shape morph")), points(named("shape inflated")))


def test_skeletal_fit(application, logics, tmp_path, pictures):
    user = self_test(application, "SkeletalFit")
    user.photograph(pictures / "SkeletalFit.png")
    first = user.get("shownNode")
    user.set("levelSlider", 1)
    assert named(f"{first.GetName()} crest").GetPolyData().GetNumberOfLines() == 48
    for part in ("up", "down", "crest", "sheet", "fold", "boundary"):
        user.set(f"{part}Flag", False)
        assert not named(f"{first.GetName()} {part}").GetDisplayVisibility()
    user.press("spokes")
    assert (
        len(column(shown_table(logics), "length_mm")) == 24 * 7
        and layout() == slicer.vtkMRMLLayoutNode.SlicerLayout3DTableView
    )

    user.expand("files")
    user.set("exportPath", tmp_path / "fit.txt")
    user.press("export")
    assert "cannot have that suffix" in user.panel.status
    user.set("exportPath", tmp_path / "fit.srep.json")
    user.press("export")
    user.set("importPath", tmp_path / "fit.srep.json")
    user.press("import")
    assert user.get("shownNode") is named("fit") and user.get("levelSlider") == 0
    user.set("taskChoice", "Refine")
    user.run()
    assert user.get("shownNode") not in (first, named("fit")) and float(user.summary()["Dice overlap"][0]) > 0.9
    assert not named("fit up").GetDisplayVisibility()


def test_sulcal_depth(application, logics, pictures):
    user = self_test(application, "SulcalDepth")
    user.photograph(pictures / "SulcalDepth.png")
    model = user.get("measuredNode")
    for role in ("hull", "pits", "fundi"):
        user.set(f"{role}Flag", role == "hull")
        assert named(f"{model.GetName()} {role}").GetDisplayVisibility() == (role == "hull")
    user.set("overlayChoice", "basin")
    assert model.GetDisplayNode().GetActiveScalarName() == "basin"
    user.press("pits")
    assert column(shown_table(logics), "depth_mm").min() > 2
    assert not user.can_use("regionsButton")
    summary = user.summary()
    assert summary["Max depth"] == (f"{overlay(model, 'depth_mm').max():.3g}", "mm")
    assert int(summary["Sulcal pits"][0]) == named(f"{model.GetName()} pits").GetNumberOfControlPoints()
    assert "Gyrification index" in summary and not any("_" in name for name in summary)


def test_the_refusal_of_a_stray_point_goes_once_it_is_on_the_surface(application):
    user = application.user("SulcalDepth")
    user.set("surfaceNode", model := model_of(icosphere(3, 30)))
    user.set("taskChoice", "Depth only")
    user.run()
    user.press("place")
    placed = named("shape points")
    placed.AddControlPoint(2 * points(model)[0])
    slicer.app.applicationLogic().GetInteractionNode().SwitchToViewTransformMode()
    user.wait(lambda: "point 1 is 30 mm from shape" in user.panel.status)
    placed.SetNthControlPointPositionWorld(0, points(model)[1])
    assert user.wait() == "" and placed.GetNthControlPointLabel(0).endswith(" mm")


def test_a_summarys_stripes_are_even_behind_its_text(application):
    if not application.simulated:
        pytest.skip("the label is drawn with PySide6")
    from PySide6 import QtWidgets

    from brainform.scene.panels.summary import Row, as_html

    label = QtWidgets.QLabel(as_html([Row(0, "a" + "\N{NO-BREAK SPACE}" * 30 + "b", "1", "mm")]))
    label.resize(600, label.sizeHint().height())
    picture = label.grab().toImage()
    behind, beside = (picture.pixel(x, picture.height() // 2) for x in (50, 300))
    label.setText("")
    assert behind == beside != label.grab().toImage().pixel(300, picture.height() // 2)


def test_the_panel_follows_the_scene(application, scene, tmp_path):
    depth = application.user("SulcalDepth")
    first = model_of(small_hemisphere(), "lh.pial")
    assert depth.get("surfaceNode") is first
    depth.run()
    summary = depth.summary()
    depth.set("surfaceNode", second := model_of(icosphere(3, 30), "ball"))
    depth.run()
    assert depth.summary() != summary and not first.GetDisplayVisibility()
    depth.set("measuredNode", first)
    assert depth.summary() == summary and depth.get("pitsFlag") and not second.GetDisplayVisibility()

    first.GetDisplayNode().SetActiveScalarName("width_mm")  # as in the Models module
    named("lh.pial pits").SetDisplayVisibility(False)
    assert depth.get("overlayChoice") == "width_mm" and not legends() and not depth.get("pitsFlag")
    scene.RemoveNode(named("lh.pial fundi"))
    assert not depth.can_use("fundiFlag")
    reopen(tmp_path)
    assert depth.summary() == summary and depth.panel.status == ""
    scene.RemoveNode(named("lh.pial"))
    assert depth.get("measuredNode") is None and depth.read("summaryLabel", "text") == ""
    assert depth.get("surfaceNode") is named("ball") and not depth.can_use("placeButton")

    morph = application.user("SurfaceMorph")
    morph.set("surfaceNode", named("ball"))
    morph.run("inflated")
    morph.panel.logic.morph(named("ball"), 0.25)  # as in the console
    assert morph.get("morphSlider") == 0.25
    scene.Clear()
    assert (morph.wait(), morph.get("morphSlider"), morph.read("summaryLabel", "text")) == ("", 0, "")


def test_the_slider_agrees_with_the_view_after_its_map_is_deleted(application, scene):
    user = application.user("SurfaceMorph")
    user.set("surfaceNode", model_of(small_hemisphere()))
    user.run("sphere")
    scene.RemoveNode(named("shape sphere"))
    assert user.get("morphSlider") == 2
    user.set("morphSlider", 1)
    assert np.allclose(points(named("shape morph")), points(named("shape inflated")))
    assert user.read("morphSlider", "maximum") == 1


def test_a_sphere_is_registered_and_files_are_made(application, tmp_path):
    io.write_surface(tmp_path / "in" / "lh.a.gii", small_hemisphere())
    io.write_surface(tmp_path / "in" / "lh.b.gii", small_hemisphere())
    user = application.user("SurfaceMorph")
    user.expand("study")
    user.set("studyPath", tmp_path / "in")
    user.set("studyOutputPath", tmp_path / "all")
    user.run("study")
    user.set("taskChoice", "Average a batch into a template")
    user.set("template_folderPath", tmp_path / "all")
    user.set("template_outputPath", tmp_path / "own")
    user.expand("advanced")
    user.set("template_icoText", "4")
    user.run()

    user.set("shownNode", model_of(small_hemisphere(), "lh.own"))
    user.run("sphere")
    user.set("taskChoice", "Register spheres")
    user.set("register_templatePath", tmp_path / "own")
    user.run()
    assert float(user.summary()["Correlation"][0]) > 0.95 and "registered" in user.get("surfaceNode").GetName()

    user.set("taskChoice", "Draw a figure")
    user.set("figure_mapsPath", tmp_path / "own" / "lh.sulc.shape.gii")
    user.set("figure_cortexPath", tmp_path / "own")
    user.set("figure_outputPath", tmp_path / "figure.png")
    user.set("figure_dpiText", "60")
    user.run()
    assert application.opened == [tmp_path / "figure.png"] and user.summary()["Hemispheres"] == ("left", "")
    user.set("taskChoice", "Convert a file")
    user.set("convert_inputNode", named("lh.own"))
    user.set("convert_outputPath", tmp_path / "own.gii")
    user.run()
    assert np.allclose(io.read_surface(tmp_path / "own.gii").vertices, points(named("lh.own")), atol=1e-4)


def test_hemo_parcel(application, logics, scene, pictures):
    layers = scene.GetSingletonNode("Red", "vtkMRMLSliceCompositeNode")
    user = self_test(application, "HemoParcel")
    user.photograph(pictures / "HemoParcel.png")
    assert (layers.GetLabelVolumeID(), layers.GetForegroundVolumeID()) == (
        named("Parcels").GetID(),
        named("Parcels time_to_peak").GetID(),
    )
    assert scene.GetNodeByID(layers.GetBackgroundVolumeID()).GetImageData().GetDimensions() == (24, 24, 1)
    user.set("mapChoice", "levels_stimulus")
    assert layers.GetForegroundVolumeID() == named("Parcels levels_stimulus").GetID()
    user.set("plotText", "2, 1")
    user.press("plot")
    chart = scene.GetNodeByID(logics[""].GetSelectionNode().GetActivePlotChartID())
    assert [chart.GetNthPlotSeriesNode(k).GetYColumnName() for k in range(2)] == ["parcel_2", "parcel_1"]
    user.set("plotText", "two")
    user.press("plot")
    assert "not whole numbers" in user.panel.status
    user.press("table")
    assert column(shown_table(logics), "size").sum() == 24 * 24
    user.press("clusters")
    assert column(shown_table(logics), "size").max() > 10


def test_hemo_parcel_from_fmriprep(application, logics, tmp_path, pictures):
    for seed, subject in enumerate(["sub-01", "sub-02"]):
        folder = add_run(tmp_path / "bids", f"{subject}_task-go", seed, ["T1w", "fsnative"])
    user = application.user("HemoParcel")
    user.set("taskChoice", "A subject of fMRIPrep's")
    user.set("hemo_derivativesPath", str(folder))
    user.press("apply")
    assert '"Subject" from 01, 02' in user.wait()
    user.set("hemo_subjectText", "02")
    user.set("hemo_spaceText", "fsnative")
    user.run()
    user.photograph(pictures / "HemoParcel-fmriprep.png")
    user.set("mapChoice", "levels_b")
    for side in ("lh", "rh"):
        assert named(f"sub-02 go {side}").GetDisplayNode().GetActiveScalarName() == "levels_b"
    user.press("report")
    assert "sub-02, task go" in application.opened.pop().read_text(encoding="utf-8")
    user.expand("study")
    user.set("studyOutputPath", str(tmp_path / "all"))
    user.run("study")
    assert list(column(shown_table(logics), "status")) == ["ok", "ok"]


@pytest.mark.parametrize("by_closing", [False, True])
def test_a_run_shows_progress_and_can_be_stopped(application, scene, by_closing, pictures):
    user = application.user("SurfaceMorph")
    user.set("surfaceNode", slow_hemisphere())
    user.expand("advanced")
    user.set("sphere_methodChoice", "fischl1999")
    user.press("apply")
    user.wait(lambda: not user.read("progressBar", "format").startswith("Starting"))
    assert user.panel.busy and user.read("progressBar", "visible") and not user.can_use("applyButton")
    user.photograph(pictures / "running.png")
    scene.Clear() if by_closing else user.press("cancel")
    assert user.wait() == ("" if by_closing else "The analysis was cancelled.")
    assert user.can_use("applyButton") and not slicer.mrmlScene.GetFirstNodeByName("Slow sphere")


def test_a_bad_value_is_explained_by_its_label(application):
    user = application.user("SulcalDepth")
    user.press("sample")
    user.expand("advanced")
    user.set("sulci_radius_mmText", "ten")
    user.press("apply")
    assert user.wait().startswith("""The option "Radius (mm)" is 'ten'. Give a number""")


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Raise `radius_mm`.", 'Raise "Radius (mm)".'),
        ('Try `method="euclidean"`.', 'Try "Method" = euclidean.'),
        ('Give `covariates=["age", "sex"]`.', 'Give "Covariates" = age, sex.'),
        ("A batch says to raise --radius-mm.", 'A batch says to raise "Radius (mm)".'),
        ("Run `brainform depth` on `other`.", "Run `brainform depth` on `other`."),
    ],
)
def test_errors_warnings_and_notes_name_controls_in_place_of_arguments(application, monkeypatch, message, shown):
    from brainform.scene import Result

    def refuse():
        raise InputError("the ball is odd", message[:-1])

    user = application.user("SulcalDepth")
    monkeypatch.setattr(user.panel.logic, "sample", refuse)
    user.press("sample")
    assert user.panel.status == f"The ball is odd. {shown}"

    diagnostics = [Diagnostic("odd", severity, message) for severity in ("warning", "note")]
    result = Result({}, summarise_diagnostics(diagnostics))
    user.panel._ended([result], None)
    assert user.panel.status.splitlines()[1:] == [f"Warning: {shown}", f"Note: {shown}"]


def test_a_study_runs_with_the_panels_settings(application, logics, tmp_path, pictures):
    io.write_surface(tmp_path / "ball.vtk", icosphere(2, 30))
    (tmp_path / "study.csv").write_text("id,surface,group\na,ball.vtk,old\n")
    user = application.user("SulcalDepth")
    user.set("taskChoice", "Depth only")
    user.expand("advanced")
    user.set("depth_methodChoice", "euclidean")
    user.expand("study")
    user.set("studyPath", tmp_path / "study.csv")
    user.set("studyOutputPath", tmp_path / "out")
    user.expand("workers")
    user.set("study_output_nameText", "depth.csv")
    user.run("study")
    user.photograph(pictures / "study.png")
    assert [column(shown_table(logics), name)[0] for name in ("status", "group", "method")] == [
        "ok",
        "old",
        "euclidean",
    ]
    assert (tmp_path / "out" / "a" / "depth.csv").is_file()


def test_the_stand_ins_refuse_what_the_bindings_disagree_on(application):
    if not application.simulated:
        pytest.skip("the application has no stand-ins")
    from scene.widgets import named_children

    button = named_children(application.widget("SulcalDepth").panel.root).applyButton
    for misuse in (lambda: button.text, lambda: setattr(button, "enabled", False), lambda: button.connect):
        with pytest.raises(AttributeError):
            misuse()
    with pytest.raises(TypeError):
        button.clicked.connect(lambda *arguments: None)
