"""Draws surfaces with OpenGL and no window. Needs EGL, as Mesa gives on Linux.

Without a GPU this takes hundredths of a second a picture, where Blender's renderers take seconds.
"""

import ctypes
from collections.abc import Sequence
from ctypes import byref, c_double, c_float, c_int, c_uint, c_void_p

import cv2
import numpy as np
from numpy.typing import ArrayLike

from posebake.core.arrays import unit
from posebake.core.errors import PosebakeError

from .camera import Camera
from .surfaces import Pixels, Surface

SUN = unit(np.array([0.35, -0.45, 1.0]))

_EGL_SURFACELESS, _EGL_OPENGL, _EGL_NONE, _EGL_WIDTH, _EGL_HEIGHT = 0x31DD, 0x30A2, 0x3038, 0x3057, 0x3056
# A pixel buffer, for desktop OpenGL, with 8 bits of red, 24 of depth and 8 of stencil.
_EGL_CONFIG = (0x3033, 1, 0x3040, 8, 0x3024, 8, 0x3025, 24, 0x3026, 8, _EGL_NONE)
_TEXTURE, _DEPTH_TEST, _STENCIL_TEST, _ALPHA_TEST, _BLEND = 0x0DE1, 0x0B71, 0x0B90, 0x0BC0, 0x0BE2
_LIGHTING, _LIGHT0, _COLOR_MATERIAL, _AMBIENT, _DIFFUSE, _POSITION = (
    0x0B50,
    0x4000,
    0x0B57,
    0x0B53,
    0x1201,
    0x1203,
)
_VERTICES, _NORMALS, _UVS, _TRIANGLES = 0x8074, 0x8075, 0x8078, 4
_MODELVIEW, _PROJECTION, _ALL_BUFFERS = 0x1700, 0x1701, 0x4500
_RGBA, _BYTE, _FLOAT = 0x1908, 0x1401, 0x1406
_MAKE_MIPMAPS, _MIN_FILTER, _LINEAR_MIPMAP = 0x8191, 0x2801, 0x2701
_EQUAL, _GREATER, _KEEP, _INCREMENT, _SRC_ALPHA, _ONE_MINUS_SRC_ALPHA = (
    0x202,
    0x204,
    0x1E00,
    0x1E02,
    0x302,
    0x303,
)


def _floats(values: ArrayLike) -> c_void_p:
    return np.ascontiguousarray(values, np.float32).ctypes.data_as(c_void_p)


def _open_context(width: int, height: int) -> ctypes.CDLL:
    failure = PosebakeError("OpenGL cannot be started.", "On Linux, install libegl1, libgl1 and Mesa.")
    try:
        egl, gl = ctypes.CDLL("libEGL.so.1"), ctypes.CDLL("libGL.so.1")
    except OSError:
        raise failure from None
    for function in (egl.eglGetPlatformDisplay, egl.eglCreatePbufferSurface, egl.eglCreateContext):
        function.restype = c_void_p
    display, config = c_void_p(egl.eglGetPlatformDisplay(_EGL_SURFACELESS, None, None)), c_void_p()
    egl.eglInitialize(display, None, None)
    egl.eglBindAPI(_EGL_OPENGL)
    egl.eglChooseConfig(display, (c_int * len(_EGL_CONFIG))(*_EGL_CONFIG), byref(config), 1, byref(c_int()))
    size = (c_int * 5)(_EGL_WIDTH, width, _EGL_HEIGHT, height, _EGL_NONE)
    buffer = c_void_p(egl.eglCreatePbufferSurface(display, config, size))
    if not egl.eglMakeCurrent(
        display, buffer, buffer, c_void_p(egl.eglCreateContext(display, config, None, None))
    ):
        raise failure
    return gl


class Canvas:
    """Only the newest canvas can draw."""

    def __init__(self, size: tuple[int, int]) -> None:
        self._size = size
        self._textures: dict[int, tuple[c_uint, Pixels]] = {}  # holds the pixels, so that ids stay unique
        gl = self._gl = _open_context(*size)
        for feature in (_DEPTH_TEST, _ALPHA_TEST, _LIGHTING, _LIGHT0, _LIGHT0 + 1, _COLOR_MATERIAL):
            gl.glEnable(feature)
        gl.glEnableClientState(_VERTICES)
        gl.glEnableClientState(_NORMALS)
        gl.glAlphaFunc(_GREATER, c_float(0.2))
        gl.glClearColor(*map(c_float, (0.86, 0.88, 0.91, 1)))
        gl.glLightModelfv(_AMBIENT, _floats([0.45, 0.45, 0.47, 1]))
        gl.glLightfv(_LIGHT0, _DIFFUSE, _floats([0.45, 0.43, 0.4, 1]))
        gl.glLightfv(_LIGHT0 + 1, _DIFFUSE, _floats([0.45, 0.45, 0.45, 1]))

    def draw(
        self, camera: Camera, scenery: Sequence[Surface], figure: Sequence[Surface], near: float = 0.1
    ) -> Pixels:
        """A BGR picture. The figure casts a shadow on the plane Z = 0."""
        gl, (width, height) = self._gl, self._size
        x, y = np.array(camera.size) / 2 / camera.focal * near
        gl.glClear(_ALL_BUFFERS)
        gl.glMatrixMode(_PROJECTION)
        gl.glLoadIdentity()
        gl.glFrustum(*map(c_double, (-x, x, -y, y, near, near * 1000)))
        gl.glMatrixMode(_MODELVIEW)
        gl.glLoadMatrixf(_floats(np.linalg.inv(camera.matrix_world).T))
        gl.glLightfv(_LIGHT0, _POSITION, _floats([*SUN, 0]))
        gl.glLightfv(_LIGHT0 + 1, _POSITION, _floats([*camera.matrix_world[:3, 2], 0]))
        for surface in (*figure, *scenery):
            gl.glColor3fv(_floats(surface.colour))
            self._triangles(surface, surface.texture)
        self._shadow(figure, near / 50)
        pixels = np.empty((height, width, 4), np.uint8)
        gl.glReadPixels(0, 0, width, height, _RGBA, _BYTE, pixels.ctypes.data_as(c_void_p))
        return np.asarray(cv2.flip(cv2.cvtColor(pixels, cv2.COLOR_RGBA2BGR), 0))

    def _shadow(self, figure: Sequence[Surface], lift: float) -> None:
        gl, flatten = self._gl, np.eye(4)
        flatten[:3, 2] -= SUN / SUN[2]
        flatten[2, 3] = lift
        gl.glMultMatrixf(_floats(flatten.T))
        gl.glColor4fv(_floats([0, 0, 0, 0.3]))
        gl.glBlendFunc(_SRC_ALPHA, _ONE_MINUS_SRC_ALPHA)
        gl.glStencilFunc(_EQUAL, 0, 255)  # each pixel darkens once
        gl.glStencilOp(_KEEP, _KEEP, _INCREMENT)
        gl.glEnable(_BLEND)
        gl.glEnable(_STENCIL_TEST)
        gl.glDisable(_LIGHTING)
        for surface in figure:
            self._triangles(surface, None)
        gl.glEnable(_LIGHTING)
        gl.glDisable(_BLEND)
        gl.glDisable(_STENCIL_TEST)

    def _triangles(self, surface: Surface, texture: Pixels | None) -> None:
        gl, points, normals = self._gl, _floats(surface.points), _floats(surface.normals)
        gl.glVertexPointer(3, _FLOAT, 0, points)
        gl.glNormalPointer(_FLOAT, 0, normals)
        if texture is not None and surface.uv is not None:
            uv = _floats(surface.uv)
            self._bind(texture)
            gl.glEnable(_TEXTURE)
            gl.glEnableClientState(_UVS)
            gl.glTexCoordPointer(2, _FLOAT, 0, uv)
        gl.glDrawArrays(_TRIANGLES, 0, len(surface.points))
        gl.glDisable(_TEXTURE)
        gl.glDisableClientState(_UVS)

    def _bind(self, texture: Pixels) -> None:
        gl, name = self._gl, c_uint()
        if id(texture) in self._textures:
            gl.glBindTexture(_TEXTURE, self._textures[id(texture)][0])
            return
        gl.glGenTextures(1, byref(name))
        gl.glBindTexture(_TEXTURE, name)
        gl.glTexParameteri(_TEXTURE, _MAKE_MIPMAPS, 1)
        gl.glTexParameteri(_TEXTURE, _MIN_FILTER, _LINEAR_MIPMAP)
        height, width = texture.shape[:2]
        gl.glTexImage2D(_TEXTURE, 0, _RGBA, width, height, 0, _RGBA, _BYTE, texture.tobytes())
        self._textures[id(texture)] = name, texture
