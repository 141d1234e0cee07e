/* Thrust includes this wherever it finds one, and then counts on all the toolkit's headers. The
 * real one may be on the compiler's path, so this comes first and tells it that there is no
 * toolkit. */
#undef _CCCL_HAS_CTK
#define _CCCL_HAS_CTK() 0
