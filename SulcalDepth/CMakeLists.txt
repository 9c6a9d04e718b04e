slicerMacroBuildScriptedModule(
  NAME SulcalDepth
  SCRIPTS SulcalDepth.py
  RESOURCES Resources/Icons/SulcalDepth.png Resources/UI/SulcalDepth.ui
  WITH_GENERIC_TESTS)

if(BUILD_TESTING)
  slicer_add_python_unittest(SCRIPT SulcalDepth.py)
endif()
