"""A real 2D lidar: its bytes, what it sees, and how fast that lets a chassis go."""
