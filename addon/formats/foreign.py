"""Formats that people bring but that cannot be baked: what each is, and how to turn it into one that can."""

from typing import NamedTuple


class Foreign(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    advice: str
    opening: str = ""  # as for a `Reader`


_TABLE = (".csv", ".tsv", ".txt")
_IMPORT = "Import it in Blender, and bake its action."
_OPENSIM = "Give the trial's .trc markers, or play it on its model and export the markers as .trc."
_MMD = "Load it onto its model with the MMD Tools add-on, and bake that action, or export it as .fbx."
FOREIGN = (
    Foreign(
        "an Acclaim ASF/AMC skeleton or motion",
        (".asf", ".amc"),
        "Convert the pair to BVH, as amc2bvh does. CMU's takes are also published as BVH.",
    ),
    Foreign("an OpenSim motion (.mot) of joint angles or forces", (".mot",), _OPENSIM),
    Foreign(
        "an OpenSim table of joint angles or states",
        (".sto",),
        _OPENSIM,
        r"(?s)\A(?!.*quaternion).*indegrees\s*=",
    ),
    Foreign("an OpenSim model", (".osim",), _OPENSIM),
    Foreign("a MikuMikuDance motion or pose (VMD, VPD)", (".vmd", ".vpd"), _MMD),
    Foreign("a MikuMikuDance model", (".pmx", ".pmd"), _MMD),
    Foreign(
        "an OptiTrack Motive CSV export",
        _TABLE,
        "In Motive, export the take as BVH or FBX, or its markers as C3D or TRC.",
        r"\A.{0,9}format version\W.{0,40}take name",
    ),
    Foreign("an OptiTrack Motive take", (".tak",), "In Motive, export it as BVH, FBX, C3D or TRC."),
    Foreign(
        "a Vicon Nexus CSV export",
        _TABLE,
        "In Nexus, export the trial as C3D or TRC.",
        r"(?m)^\W{0,4}(?:trajectories|devices|model outputs)\W*\n\W{0,2}\d+\W*\n",
    ),
    Foreign(
        "a Qualisys TSV export", _TABLE, "In QTM, export it as C3D or TRC.", r"no_of_frames\W[^$]*no_of_"
    ),
    Foreign("a Qualisys measurement", (".qtm",), "In QTM, export it as C3D or TRC."),
    Foreign("an Xsens MVN recording", (".mvn", ".mvnx"), "In MVN, export it as BVH, FBX or C3D."),
    Foreign("an Xsens MT log", (".mtb",), "In MT Manager, export it as text, with its orientations."),
    Foreign("a Motion Analysis HTR animation", (".htr",), "In Cortex, export it as TRC, C3D or FBX."),
    Foreign("a 3ds Max Biped motion", (".bip",), "Load it onto a Biped in 3ds Max, and export it as .fbx."),
    Foreign("a Maya or 3ds Max scene", (".ma", ".mb", ".max"), "Export it from there as .fbx."),
    Foreign(
        "a Unity, Maya or Second Life animation", (".anim",), "Export it as .fbx or BVH where it was made."
    ),
    Foreign("a USD or COLLADA scene", (".usd", ".usda", ".usdc", ".usdz", ".dae"), _IMPORT),
    Foreign("a VRM character", (".vrm",), "Give it as the rig (--rig). VRM animations end in .vrma."),
    Foreign("an HDF5 file, as of DeepLabCut or SLEAP", (".h5", ".hdf5", ".slp"), "Export its points as CSV."),
    Foreign("a Parquet table", (".parquet",), "Give the .csv or .npy beside it, or save it as CSV."),
    Foreign("a MATLAB file", (".mat",), "Save its points as CSV, with labels such as left_hip_x."),
    Foreign("a spreadsheet", (".xlsx", ".xls", ".ods"), "Save it as CSV UTF-8."),
    Foreign(
        "a Python pickle",
        (".pkl", ".pickle", ".pt", ".pth"),
        "Opening one can run code. Save SMPL's poses and trans with numpy.savez, or points as CSV.",
    ),
    Foreign("an archive", (".zip", ".7z", ".rar", ".tar", ".gz", ".bz2"), "Unpack it first."),
)
