"""Edits to MediaPipe's TFLite networks, made once at build time. Nothing is trained."""

from collections.abc import Sequence
from typing import Any

import flatbuffers
import numpy as np

LANDMARKS, FIELDS = 39, 5  # 33 body points and 6 helpers; x, y, z, visibility, presence
POSE_ANCHORS, PALM_ANCHORS, FACE_ANCHORS = 2254, 2016, 896
# A layer with fewer channels or a smaller picture takes little time, so rounding it would only add error.
_LEAST_ROUNDED_CHANNELS, _LEAST_ROUNDED_SIDE = 64, 6


class Network:
    """A TFLite model, held as objects of the flatbuffer `schema` module."""

    def __init__(self, schema: Any, data: bytes) -> None:
        self.schema = schema
        self.model = schema.ModelT.InitFromObj(schema.Model.GetRootAs(data, 0))
        self.graph = self.model.subgraphs[0]
        self.graph.outputs = list(self.graph.outputs)

    def add_buffer(self, data: bytes) -> int:
        buffer = self.schema.BufferT()
        buffer.data = np.frombuffer(data, np.uint8)
        self.model.buffers.append(buffer)
        return len(self.model.buffers) - 1

    def add_tensor(self, shape: Sequence[int]) -> int:
        tensor = self.schema.TensorT()
        tensor.shape, tensor.name = list(shape), f"posebake_{len(self.graph.tensors)}"
        self.graph.tensors.append(tensor)
        return len(self.graph.tensors) - 1

    def add_constant(self, values: Any, dtype: str = "int32") -> int:
        array = np.asarray(values, dtype)
        index = self.add_tensor(array.shape)
        self.graph.tensors[index].type = getattr(self.schema.TensorType, dtype.upper())
        self.graph.tensors[index].buffer = self.add_buffer(array.tobytes())
        return index

    def constant(self, index: int) -> Any:
        """A tensor of weights as float32. The file may hold it as float16, with an operator to widen it."""
        index = next((op.inputs[0] for op in self.graph.operators if index in op.outputs), index)
        tensor = self.graph.tensors[index]
        stored = np.float16 if tensor.type == self.schema.TensorType.FLOAT16 else np.float32
        data = bytes(self.model.buffers[tensor.buffer].data)
        return np.frombuffer(data, stored).reshape(tensor.shape).astype(np.float32)

    def add_operator(self, name: str, inputs: list[int], shape: Sequence[int], options: Any = None) -> int:
        operator = self.schema.OperatorT()
        operator.outputs = [self.add_tensor(shape)]
        self.set_operator(operator, name, inputs, options)
        self.graph.operators.append(operator)
        return int(operator.outputs[0])

    def set_operator(self, operator: Any, name: str, inputs: list[int], options: Any = None) -> None:
        code = self.schema.OperatorCodeT()
        code.builtinCode = code.deprecatedBuiltinCode = getattr(self.schema.BuiltinOperator, name)
        self.model.operatorCodes.append(code)
        operator.opcodeIndex, operator.inputs = len(self.model.operatorCodes) - 1, inputs
        if options is not None:
            kind = type(options).__name__.removesuffix("T")
            operator.builtinOptionsType = getattr(self.schema.BuiltinOptions, kind)
            operator.builtinOptions = options

    def prune(self) -> None:
        """Drop the operators and weights that no output needs."""
        needed, kept = {*self.graph.outputs, *self.graph.inputs}, []
        for operator in reversed(self.graph.operators):
            if needed.intersection(operator.outputs):
                needed.update(operator.inputs, operator.outputs)
                kept.append(operator)
        self.graph.operators = kept[::-1]
        order = sorted(needed - {-1})
        renumbered = {old: new for new, old in enumerate(order)} | {-1: -1}
        self.graph.tensors = [self.graph.tensors[i] for i in order]
        for node in (self.graph, *kept):
            node.inputs = [renumbered[i] for i in node.inputs]
            node.outputs = [renumbered[i] for i in node.outputs]
        used = {item.buffer for item in (*self.graph.tensors, *(self.model.metadata or ()))}
        for index, buffer in enumerate(self.model.buffers):
            if index not in used:
                buffer.data = None

    def describe_input(self, meta: Any) -> None:
        """Add the metadata that tells Tasks to feed RGB scaled to 0..1; `meta` is its schema module."""
        unit = meta.ProcessUnitT()
        unit.optionsType = meta.ProcessUnitOptions.NormalizationOptions
        unit.options = meta.NormalizationOptionsT()
        unit.options.mean, unit.options.std = [0.0], [255.0]
        image = meta.TensorMetadataT()
        image.processUnits = [unit]
        graph = meta.SubGraphMetadataT()
        graph.inputTensorMetadata = [image]
        graph.outputTensorMetadata = [meta.TensorMetadataT() for _ in self.graph.outputs]
        description = meta.ModelMetadataT()
        description.subgraphMetadata = [graph]
        entry = self.schema.MetadataT()
        entry.name, entry.buffer = "TFLITE_METADATA", self.add_buffer(_packed(description, b"M001"))
        self.model.metadata = [*(self.model.metadata or []), entry]

    def to_bytes(self) -> bytes:
        return _packed(self.model, b"TFL3")


def _packed(table: Any, identifier: bytes) -> bytes:
    builder = flatbuffers.Builder(1024)
    builder.Finish(table.Pack(builder), file_identifier=identifier)
    return bytes(builder.Output())


def drop_segmentation(pose: Network) -> None:
    """Remove the mask branch, which costs 40% of the time. Tasks still wants a tensor in its place."""
    outputs = pose.graph.outputs
    outputs[2] = next(op.inputs[0] for op in pose.graph.operators if outputs[1] in op.outputs)
    pose.prune()


def expose_tracking(pose: Network) -> None:
    """Carry two things that Tasks computes but hides in fields that Posebake has no other use for.

    The image-space z of landmarks 0 to 3 becomes x, y of the two helper points that frame the next
    crop. Each landmark's presence becomes the peak of its heat map: how sure the network is of the spot.
    """
    landmarks, heat = pose.graph.outputs[0], pose.graph.outputs[3]
    size = LANDMARKS * FIELDS
    # Pooling runs in XNNPACK with the rest of the network; REDUCE_MAX would run in a slow reference kernel.
    pool = pose.schema.Pool2DOptionsT()
    pool.padding, pool.strideW, pool.strideH = pose.schema.Padding.VALID, 8, 8
    pool.filterWidth = pool.filterHeight = 8
    for side in (8, 1):
        heat = pose.add_operator("MAX_POOL_2D", [heat], [1, side, side, LANDMARKS], pool)
    peaks = pose.add_operator("RESHAPE", [heat, pose.add_constant([1, LANDMARKS])], [1, LANDMARKS])
    join, pick = pose.schema.ConcatenationOptionsT(), pose.schema.GatherOptionsT()
    join.axis = pick.axis = 1
    joined = pose.add_operator("CONCATENATION", [landmarks, peaks], [1, size + LANDMARKS], join)
    source = np.arange(size).reshape(LANDMARKS, FIELDS)
    source[:4, 2] = source[33:35, :2].ravel()
    source[:, 4] = size + np.arange(LANDMARKS)
    order = pose.add_constant(source.ravel())
    pose.graph.outputs[0] = pose.add_operator("GATHER", [joined, order], [1, size], pick)


def round_to_bytes(network: Network) -> None:
    """Run the wide 1 by 1 convolutions in 8-bit integers, which saves a quarter of the time.

    Each becomes a fully connected layer, for which XNNPACK scales every pixel's channels by their own range
    as it runs. So nothing is calibrated on pictures, and points move by a thousandth of the crop.
    """
    schema, tensors = network.schema, network.graph.tensors
    for operator in network.graph.operators:
        if not isinstance(convolution := operator.builtinOptions, schema.Conv2DOptionsT):
            continue
        picture, weights, bias = operator.inputs
        outputs, height, width, inputs = tensors[weights].shape
        if (height, width, convolution.strideH, convolution.strideW) != (1, 1, 1, 1):
            continue
        if min(inputs, outputs) < _LEAST_ROUNDED_CHANNELS or tensors[picture].shape[1] < _LEAST_ROUNDED_SIDE:
            continue
        exact = network.constant(weights).reshape(outputs, inputs)
        steps = schema.QuantizationParametersT()
        steps.scale, steps.zeroPoint = np.maximum(np.abs(exact).max(1), 1e-12) / 127, np.zeros(outputs, "i8")
        rounded = network.add_constant(np.round(exact / steps.scale[:, None]), "int8")
        tensors[rounded].quantization = steps
        options = schema.FullyConnectedOptionsT()
        options.fusedActivationFunction = convolution.fusedActivationFunction
        options.keepNumDims = options.asymmetricQuantizeInputs = True
        bias = network.add_constant(network.constant(bias), "float32")
        network.set_operator(operator, "FULLY_CONNECTED", [picture, rounded, bias], options)
    network.prune()


def _always_detect(detector: Network, anchors: int, box: Sequence[float], points: Any) -> None:
    """Replace a detector by one constant detection, given in fractions of the picture."""
    picture = detector.graph.tensors[detector.graph.inputs[0]]
    side = picture.shape[1]
    picture.shape, picture.shapeSignature = [1, 8, 8, 3], None  # Tasks still scales the picture for it
    first_anchor = 4 / side  # the centre of the first 8-pixel cell
    row = np.concatenate([np.subtract(box[:2], first_anchor), box[2:], np.ravel(points) - first_anchor])
    boxes, scores = np.zeros((1, anchors, len(row))), np.full((1, anchors, 1), -20.0)
    boxes[0, 0], scores[0, 0] = row * side, 20.0
    detector.graph.outputs = [
        detector.add_operator(
            "RESHAPE", [detector.add_constant(v, "float32"), detector.add_constant(v.shape)], v.shape
        )
        for v in (boxes, scores)
    ]
    detector.prune()


def frame_whole_picture_as_body(detector: Network) -> None:
    """Make Tasks run the pose network on exactly the picture it is given, so that we choose the crop.

    Tasks frames a body by 1.25 times the circle about point 0 through point 1.
    """
    _always_detect(detector, POSE_ANCHORS, (0.5, 0.5, 0.5, 0.5), [(0.5, 0.5), (0.5, 0.1)] * 2)


def frame_whole_picture_as_hand(detector: Network) -> None:
    """The same for the hand network. Tasks moves a palm's box up by half and grows it 2.6 times."""
    palm = 1 / 2.6
    # Tasks turns the crop until the line from point 0 to point 2 is at 90 radians (sic), not degrees.
    turned = (0.5 + 0.2 * np.cos(90.0), 0.5 - 0.2 * np.sin(90.0))
    points = [(0.5, 0.5)] * 2 + [turned] * 5
    _always_detect(detector, PALM_ANCHORS, (0.5, 0.5 + palm / 2, palm, palm), points)


def frame_whole_picture_as_face(detector: Network) -> None:
    """The same for the face network. Tasks grows a face's box 1.5 times, and levels points 0 and 1."""
    _always_detect(detector, FACE_ANCHORS, (0.5, 0.5, 1 / 1.5, 1 / 1.5), [(0.4, 0.5), (0.6, 0.5)] * 3)
