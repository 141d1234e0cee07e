target_sources(varve_objects PRIVATE
  definition.c
  forms.c
  lexer.c
  operand.c
  operators.c
  parser.c
  query.c
  statement.c
  types.c
)
