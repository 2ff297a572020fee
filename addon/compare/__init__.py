"""How far apart two motions are, joint by joint."""
