import os

# Before numpy loads. Workers use one thread, and fits made inline must sum in the same order.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
