varve_test(base)
set_tests_properties(base/base PROPERTIES LABELS threads)
