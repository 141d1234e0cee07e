target_sources(varve_objects PRIVATE lexer.c parse_expr.c parse_filter.c parse_operand.c parser.c)
