"""How a batch is run. Each take's own settings are a bake's."""

from dataclasses import dataclass

from ..core.options import SettingsGroup, one_of, setting

GATHERING_FORMATS = ("blend", "glb", "fbx")  # those that hold several takes


@dataclass(frozen=True)
class BatchSettings(SettingsGroup):
    TITLE = "batch"
    format: str = one_of(
        "Format",
        "Of the results. With --engine, the default is the format that the engine reads best",
        blend=(".blend per Take", "A Blender file for each take"),
        glb=(".glb per Take", "A glTF file for each take"),
        fbx=(".fbx per Take", "An FBX file for each take"),
        bvh=(".bvh per Take", "A BVH file for each take"),
        anim=(".anim per Take", "A Second Life animation for each take"),
        vrma=(".vrma per Take", "A VRM animation for each take"),
    )
    one_file: bool = setting(False, "One File", "One .blend, .glb or .fbx for each rig, with all its takes")
    force: bool = setting(False, "Force", "Also bake what is already finished")
