varve_test(report)
target_link_libraries(test_bench_report PRIVATE varve_bench_report)

function(expect name status pattern program)
  add_test(NAME ${name} COMMAND ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/expect ${status} "${pattern}"
                                $<TARGET_FILE:${program}> ${ARGN})
endfunction()

set(quick --rows 4000 --dims 96 --count 30 --ms 0 --format csv)
expect(bench/search 0 "small,exact,.*big,balanced,[0-9]+,(1.0|0.9).*all,exact,4000,1.0000,.*all,fast"
       gpu-bench search ${quick})
expect(bench/search_batches 0 "where,exact,100,1.0000,.*where,balanced,100,(1.0|0.9)"
       gpu-bench search ${quick} --where "id < 100" --batch 7 --threads 2)
expect(bench/search_nothing 0 "where,exact,0,," gpu-bench search ${quick} --where "id < 0")
set(brief --rows 1500 --dims 64 --count 10 --ms 0 --workload big --format csv)
expect(bench/upserts 0 "ratio.50,[0-9]" gpu-bench upserts ${brief})
expect(bench/beside 0 "p99_ratio.big,[0-9]" gpu-bench beside ${brief})
set_tests_properties(bench/beside PROPERTIES SKIP_REGULAR_EXPRESSION "needs two cores")
expect(bench/daily 0 "ratio.big,[1-5],[0-9]" gpu-bench daily ${brief} --rows 60)
expect(bench/reopen 0 "write,150,1500,.*read,150,1500," gpu-bench reopen ${brief})
expect(bench/tiers 0 "warm,sq8,big,.*cool,pq16,big,.*cold,pq" gpu-bench tiers ${brief})
expect(bench/tracking 0 "percent.big,[0-9]" gpu-bench tracking ${brief})
expect(bench/sql 0 "ratio.big,[0-9]" gpu-bench sql ${brief})
expect(bench/selftest 0 passed gpu-bench selftest)
expect(bench/tt 0 "768,8x8x12,10.7,.*4096,8x8x8x8,42.7," gpu-bench tt --format csv)
expect(bench/wrong_number 2 "--dims: expected a number from 32 to 16384, found \"0\""
       gpu-bench --dims 0)
expect(bench/misplaced_filter 2 "--where or --mode: expected the command search"
       gpu-bench tiers --where "id < 100")
expect(bench/missing_queries 1 "none.npy" gpu-bench --db db --table t --queries none.npy)

expect(examples/tickets 0
       "ticket 497, opened 2026-01-21T17:00:00Z.*ticket 507.*ticket 487.*was cancelled"
       example_tickets db)
