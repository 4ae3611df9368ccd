"""The process settings under which runs are fast."""

WORKER_ENVIRONMENT = {
    # One thread for each worker: runs are parallel, and their numbers do not depend on the cores.
    "PJRT_NPROC": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",  # Apple's Accelerate
    "JAX_PLATFORMS": "cpu",
    "JAX_CPU_ENABLE_ASYNC_DISPATCH": "0",
    # The older fusion emitters compile in half the time, and their code is as fast. Splitting a
    # program into pieces only pays with several threads to compile them.
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false --xla_cpu_use_fusion_emitters=false "
    "--xla_cpu_parallel_codegen_split_count=1",
    # glibc reuses large buffers, rather than return them to the kernel and fault them in again.
    "MALLOC_MMAP_THRESHOLD_": "1000000000",
    "MALLOC_TRIM_THRESHOLD_": "2000000000",
    "MALLOC_ARENA_MAX": "1",
}
"""To be in the environment before Python starts."""

GC_THRESHOLD = 100_000
"""New objects between garbage collections. JAX makes too many small ones for Python's default."""
