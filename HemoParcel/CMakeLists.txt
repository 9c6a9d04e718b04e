slicerMacroBuildScriptedModule(
  NAME HemoParcel
  SCRIPTS HemoParcel.py
  RESOURCES Resources/Icons/HemoParcel.png Resources/UI/HemoParcel.ui
  WITH_GENERIC_TESTS)

if(BUILD_TESTING)
  slicer_add_python_unittest(SCRIPT HemoParcel.py)
endif()
