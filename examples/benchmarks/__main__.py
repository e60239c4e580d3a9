"""``python examples/benchmarks`` measures speed and memory."""

from speed import main

main()
