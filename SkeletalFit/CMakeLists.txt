slicerMacroBuildScriptedModule(
  NAME SkeletalFit
  SCRIPTS SkeletalFit.py
  RESOURCES Resources/Icons/SkeletalFit.png Resources/UI/SkeletalFit.ui
  WITH_GENERIC_TESTS)

if(BUILD_TESTING)
  slicer_add_python_unittest(SCRIPT SkeletalFit.py)
endif()
