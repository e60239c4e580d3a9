"""From coherence to a diagnosis."""
