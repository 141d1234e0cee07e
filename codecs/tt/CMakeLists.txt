target_sources(varve_objects PRIVATE algebra.c codes.c contract.c decompose.c form.c layout.c svd.c train.c)
