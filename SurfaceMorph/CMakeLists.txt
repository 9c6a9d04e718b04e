slicerMacroBuildScriptedModule(
  NAME SurfaceMorph
  SCRIPTS SurfaceMorph.py
  RESOURCES Resources/Icons/SurfaceMorph.png Resources/UI/SurfaceMorph.ui
  WITH_GENERIC_TESTS)

if(BUILD_TESTING)
  slicer_add_python_unittest(SCRIPT SurfaceMorph.py)
endif()
