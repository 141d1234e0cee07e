varve_test(parse_filter)
