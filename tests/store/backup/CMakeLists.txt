varve_test(chains)
varve_test(damage frames.c)
varve_test(beside_writer)
set_tests_properties(store/backup/beside_writer PROPERTIES LABELS threads)
