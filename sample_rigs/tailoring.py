"""Edits that borrow Blender's mesh tools: fewer faces, and clean garment edges."""

from typing import Any

import bpy  # isort: skip  (the bpy wheel provides bmesh only once it is loaded)
import bmesh
import numpy as np
from geometry import Array, Part, length, unit


def simplified(part: Part, vertex_count: int) -> Part:
    """A single-material part reduced to about `vertex_count` vertices."""
    mesh = bpy.data.meshes.new("dense")
    mesh.from_pydata(part.points.tolist(), [], part.faces)
    holder = bpy.data.objects.new("dense", mesh)
    bpy.context.collection.objects.link(holder)
    holder.modifiers.new("fewer", "DECIMATE").ratio = vertex_count / len(part.points)
    result = holder.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    points = np.array([vertex.co[:] for vertex in result.vertices])
    faces = [tuple(face.vertices) for face in result.polygons]
    bpy.data.meshes.remove(mesh)
    return Part(points, faces, part.materials[:1] * len(faces))


def hemmed(part: Part, centre: Array, outward: Array, reach: float, band: float, material: str) -> Part:
    """Cuts off what lies beyond a plane within `reach` of `centre`, and edges it with `material`."""
    outward = unit(outward)
    names = sorted({*part.materials, material})
    mesh = bmesh.new()
    vertices = [mesh.verts.new(point) for point in part.points]
    for corners, name in zip(part.faces, part.materials, strict=True):
        mesh.faces.new([vertices[corner] for corner in corners]).material_index = names.index(name)

    def faces_beyond(depth: float) -> list[Any]:
        offsets = np.array([face.calc_center_median()[:] for face in mesh.faces]) - centre
        chosen = (length(offsets) < reach) & (offsets @ outward > -depth)
        return [face for face, keep in zip(mesh.faces, chosen, strict=True) if keep]

    for depth in (0.0, band):
        edges = dict.fromkeys(edge for face in faces_beyond(reach) for edge in face.edges)
        geometry = [*faces_beyond(reach), *edges]
        bmesh.ops.bisect_plane(mesh, geom=geometry, plane_co=centre - outward * depth, plane_no=outward)
    for face in faces_beyond(band):
        face.material_index = names.index(material)
    # Flattening the offcut closes the opening, so that nobody sees into the garment.
    for vertex in dict.fromkeys(vertex for face in faces_beyond(0) for vertex in face.verts):
        offset = np.array(vertex.co) - centre
        if (height := offset @ outward) > 1e-5:
            vertex.co = centre + (offset - outward * height) * 0.85
    mesh.verts.index_update()
    result = Part(
        np.array([vertex.co[:] for vertex in mesh.verts]),
        [tuple(vertex.index for vertex in face.verts) for face in mesh.faces],
        [names[face.material_index] for face in mesh.faces],
    )
    mesh.free()
    return result
