add_library(varve_test_support STATIC
  cloud.c faults.c fixture.c model.c model_check.c model_filter.c model_write.c testing.c)
target_link_libraries(varve_test_support PUBLIC varve_static ZLIB::ZLIB ${CMOCKA_LIBRARIES})
