if(TARGET unfold_program)
  unfold_add_python_test(Accuracy test_accuracy.py)
endif()
