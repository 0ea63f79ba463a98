# The front ends beside the program.
unfold_add_test(filter_options filter_options_test.cpp)

if(NOT (TARGET unfold_program AND TARGET unfold_python AND TARGET unfold_gegl))
  return()
endif()

foreach(name IN ITEMS python gegl options)
  unfold_add_python_test(Hosts.${name} test_${name}.py)
endforeach()
if(TARGET unfold_gimp)
  unfold_add_python_test(Hosts.gimp test_gimp.py)
endif()
