target_sources(varve_objects PRIVATE algebra.c codes.c decompose.c form.c layout.c svd.c train.c)
