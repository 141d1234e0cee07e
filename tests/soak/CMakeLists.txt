varve_test(soak gauges.c)
set_tests_properties(soak/soak PROPERTIES ENVIRONMENT OMP_WAIT_POLICY=passive)
