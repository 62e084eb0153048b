"""What a person sees and touches: switches, keys, lights and screens."""
