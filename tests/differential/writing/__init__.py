"""The parts that the families write their programs from."""
