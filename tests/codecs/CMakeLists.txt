varve_test(number)
varve_test(timestamp)
