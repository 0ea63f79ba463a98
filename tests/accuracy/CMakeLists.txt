if(TARGET unfold_program)
  unfold_add_python_test(Accuracy test_accuracy.py)
  unfold_add_python_test(Accuracy.tutorial test_tutorial.py)
endif()
