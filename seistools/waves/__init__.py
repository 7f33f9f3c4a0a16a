"""Green's functions: full space, rays, layers, normal modes and static offsets."""
