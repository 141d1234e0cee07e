add_library(varve_filter_sample OBJECT sample.c sample_party.c)
target_link_libraries(varve_filter_sample PUBLIC varve_test_support)

varve_test(language $<TARGET_OBJECTS:varve_filter_sample>)
varve_test(select oracle.c $<TARGET_OBJECTS:varve_filter_sample>)
varve_test(stored)
