"""From a suite file to its plan: the distinct runs, each as a task for a worker."""
