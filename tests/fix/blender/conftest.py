from scenes import scene, stored, take_file

__all__ = ["scene", "stored", "take_file"]
