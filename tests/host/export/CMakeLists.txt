varve_test(round_trip)
