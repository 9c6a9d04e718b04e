"""Tasks from beginning to end, in a few clicks each. The inputs are simulated."""

import numpy as np
import pytest

from brainform import io
from brainform.mesh import Surface
from scene.helpers import affine, column, faces, model_of, named, overlay, points, reopen, slicer, small_hemisphere
from scene.sight import legends


def volume_of(data, matrix, name, kind="vtkMRMLScalarVolumeNode"):
    return slicer.util.addVolumeFromArray(np.ascontiguousarray(data.T), matrix, name, kind)


def is_flat(model):
    return np.ptp(points(model)[np.unique(faces(model)), 0]) < 1e-3


def test_a_segmentation_becomes_an_inflated_and_flat_cortex_with_its_thickness(application, sight, pictures):
    from segmentations import THICKNESS, hemisphere

    user = application.user("SurfaceMorph")
    labels = volume_of(*hemisphere(), "labels", "vtkMRMLLabelMapVolumeNode")
    segmentation = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLSegmentationNode", "brain")
    slicer.vtkSlicerSegmentationsModuleLogic.ImportLabelmapToSegmentationNode(labels, segmentation)
    slicer.mrmlScene.RemoveNode(labels)
    for k, name in enumerate(("right white matter", "right cortex")):
        segmentation.GetSegmentation().GetNthSegment(k).SetName(name)
    user.set("taskChoice", "Map a whole cortex")
    assert user.get("cortex_subjectNode") is segmentation
    user.run()
    shown, thickness = named("rh.white morph"), overlay(named("rh.white"), "thickness_mm")
    assert np.allclose(points(shown), points(named("rh.white inflated"))) and sight.filled() > 0.7
    assert np.nanmedian(thickness) == pytest.approx(THICKNESS, abs=0.4)
    user.press("flat")
    assert not user.panel.busy and is_flat(shown) and sight.filled() > 0.7
    assert legends()[0].GetTitleText() == "Thickness (mm)" and sight.agreement(shown, thickness) > 0.8
    assert user.summary()["Right hemisphere: Mean thickness"][1] == "mm"
    assert "the right hemisphere of brain" in user.panel.status
    assert not any(word in user.panel.status for word in ("partial", "brainform-", ".gii"))  # no temporary file
    user.photograph(pictures / "cortex.png")


def test_a_statistic_is_thresholded_on_the_cortex_and_a_click_finds_it_in_the_slices(application, sight, pictures):
    user, cortex = application.user("SurfaceMorph"), model_of(small_hemisphere(), "lh.white")
    matrix = np.array([[4.0, 0, 0, -120], [0, 4, 0, -120], [0, 0, 4, -120], [0, 0, 0, 1]])
    volume_of((np.indices((61, 61, 61))[1] * 4.0 - 105.5) / 10, matrix, "zstat")  # (y + 14.5) / 10
    user.set("taskChoice", "Project an image")
    user.run()
    z = overlay(cortex, "zstat")
    np.testing.assert_allclose(z, (points(cortex)[:, 1] + 14.5) / 10, atol=1e-3)
    for shape in ("inflated", "flat"):
        user.run(shape)
        shown = named("lh.white morph")
        if user.can_use("cutsFlag"):  # they are orange too
            user.set("cutsFlag", False)
        for threshold in (2.0, 4.0):
            user.set("thresholdSlider", threshold)
            vertices, x, y = sight.seen(shown, 150)
            colours, clear = sight.pixels()[y, x], np.abs(np.abs(z[vertices]) - threshold) > 0.6
            painted = np.ptp(colours, axis=1) > 30
            assert np.mean((painted == (np.abs(z[vertices]) > threshold))[clear]) > 0.9 and painted.any()
            own = sight.legend_colours(z[vertices])[painted & clear]
            assert np.mean((own[:, 0] > own[:, 2]) == (colours[:, 0] > colours[:, 2])[painted & clear]) > 0.9  # warm
    assert is_flat(shown) and user.get("overlayChoice") == "zstat" and np.array_equal(overlay(cortex, "zstat"), z)
    user.photograph(pictures / "statistic.png")

    axial = slicer.mrmlScene.GetFirstNodeByClass("vtkMRMLSliceNode")
    sight.click(sight.pixel_of(points(shown)[vertices[0]]))
    assert np.allclose(named("lh.white clicked").GetNthControlPointPositionWorld(0), points(cortex)[vertices[0]])
    assert axial.GetSliceOffset() == pytest.approx(points(cortex)[vertices[0], 2], abs=2)
    sight.click((x[1], y[1]), release=(x[1] + 30, y[1]))  # a drag turns the view, and no more
    assert np.allclose(named("lh.white clicked").GetNthControlPointPositionWorld(0), points(cortex)[vertices[0]])


def test_a_click_on_a_parcel_plots_its_response_with_its_uncertainty(application, pictures):
    user = application.user("HemoParcel")
    user.press("sample")
    user.run()
    labels = slicer.util.arrayFromVolume(named("Parcels")).T
    for voxel in ((3, 4, 0), (20, 18, 0)):
        place = affine(named("Parcels"))[:3] @ [*voxel, 1]
        if application.simulated:  # it has no slice view
            user.panel._clicked(place, True)
        else:
            from scene.sight import Sight

            red = Sight(slicer.app.layoutManager().sliceWidget("Red").sliceView())
            red.click(red.pixel_of(place))
            assert slicer.app.layoutManager().plotWidget(0).visible
            assert slicer.app.layoutManager().plotWidget(0).plotView().chart().GetNumberOfPlots() == 2
        chart, name = named("Parcels HRFs"), f"parcel_{labels[voxel]}"
        curve, band = (chart.GetNthPlotSeriesNode(k) for k in range(chart.GetNumberOfPlotSeriesNodes()))
        mean, error = column(curve.GetTableNode(), curve.GetYColumnName()), column(named("Parcels hrfs_sd table"), name)
        assert np.array_equal(mean, column(named("Parcels hrfs table"), name)) and error.max() > 0
        upper, lower = np.split(column(band.GetTableNode(), band.GetYColumnName()), 2)
        assert np.allclose(upper, mean + 2 * error) and np.allclose(lower[::-1], mean - 2 * error)
    user.photograph(pictures / "parcel.png")


def test_a_study_table_becomes_a_group_difference_on_the_mean_srep(application, sight, tmp_path, pictures):
    from brainform.mesh.icosphere import icosphere

    ball, rng, rows = icosphere(3, 1), np.random.default_rng(0), ["id,object,group"]
    for k in range(10):
        egg = ball.vertices * [20, 10, 5 + (k >= 5)] * rng.normal(1, 0.01, 3)  # the second group is 1 mm thicker
        egg[:, 1] *= 1 + egg[:, 0] / 80
        egg[:, 2] += egg[:, 0] ** 2 / 100
        io.write_surface(tmp_path / f"{k}.vtk", Surface(egg, ball.faces))
        rows.append(f"s{k},{k}.vtk,{'thick' if k >= 5 else 'control'}")
    (tmp_path / "study.csv").write_text("\n".join(rows))
    user = application.user("SkeletalFit")
    user.expand("study")
    user.set("studyPath", tmp_path / "study.csv")
    user.set("studyOutputPath", tmp_path / "out")
    user.set("studyByText", "group")
    user.run("study")
    (report,) = application.opened
    assert report.is_relative_to(tmp_path / "out") and "thick" in report.read_text(encoding="utf-8")
    name = user.get("shownNode").GetName()
    surface, outward = named(f"{name} difference"), overlay(named(f"{name} difference"), "thick - control, outward_mm")
    assert outward.max() == pytest.approx(1, abs=0.25) and np.abs(outward).min() < 0.1
    axes = np.linalg.svd(points(surface) - points(surface).mean(axis=0), full_matrices=False)[2]
    assert np.ptp(points(surface)[outward > 0.8] @ axes[1]) < 0.7 * np.ptp(points(surface) @ axes[1])  # not at the rim
    assert sight.filled() > 0.7 and sight.agreement(surface, outward) > 0.8
    assert user.summary()["Groups: thick"] == ("5", "")
    user.photograph(pictures / "comparison.png")

    reopen(tmp_path)
    sizes = []
    for end, deviations in (("minus", -2.0), ("plus", 2.0)):
        user.set("modeSlider", deviations)
        truth = io.read_srep(report.with_name(f"mode_1_{end}.srep.json"))
        assert np.allclose(points(named(f"{name} crest"))[1::2], truth.tips[:, truth.steps + 1], atol=1e-3)
        sizes.append(np.linalg.det(points(named(f"{name} difference"))[faces(named(f"{name} difference"))]).sum())
    assert max(sizes) > 1.2 * min(sizes) > 0
    user.press("report")
    assert application.opened[-1].read_text(encoding="utf-8") == report.read_text(encoding="utf-8")

    user.set("taskChoice", "Classify a study's results")
    user.set("classify_byText", "group")
    user.set("classify_outputPath", tmp_path / "classes")
    user.expand("advanced")
    user.set("classify_permutationsText", "19")
    user.run()
    assert float(user.summary()["AUC"][0]) > 0.9 and user.get("modeChoice") == "direction" and sight.filled() > 0.7
