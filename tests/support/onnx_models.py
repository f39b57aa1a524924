"""Small ONNX models, written by hand."""

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper


def network(shape, nodes, width, **weights):
    """A model from the input x, of this shape for each example, to the output y."""
    graph = helper.make_graph(
        nodes,
        "network",
        [helper.make_tensor_value_info("x", TensorProto.FLOAT, [None, *shape])],
        [helper.make_tensor_value_info("y", TensorProto.FLOAT, [None, width])],
        [numpy_helper.from_array(np.float32(each), name) for name, each in weights.items()],
    )
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=9)


def linear(path, weights, shape=None, last="Identity"):
    """Save a model that multiplies its flattened input by the weights, and then applies `last`."""
    nodes = [
        helper.make_node("Flatten", ["x"], ["flat"]),
        helper.make_node("MatMul", ["flat", "w"], ["scores"]),
        helper.make_node(last, ["scores"], ["y"]),
    ]
    model = network(shape or [len(weights)], nodes, len(weights[0]), w=weights)
    onnx.save(model, path)
    return model
