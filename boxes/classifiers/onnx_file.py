"""Opening an ONNX model, so that it can only compute: it reads no other file and loads no code."""

import os
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ...runtime import Array, InputError
from ...runtime.toolkit import install_command, listing, read_bytes

_MOST_BYTES = 512 << 20
_NUMBERS = {"tensor(float)": np.float32, "tensor(double)": np.float64, "tensor(float16)": np.half}
_STANDARD_DOMAINS = {"": "", "ai.onnx": "", "ai.onnx.ml": "ai.onnx.ml"}


def open_model(path: Path, output: str) -> "OnnxFile":
    """Open a model. `output` names the output to use, and may be empty if only one has scores."""
    content = read_bytes(path, _MOST_BYTES)
    try:
        return _opened(content, output)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


class OnnxFile:
    """A model with one input.

    `shape` is that of one example, with None for a free length. `labels` are the classes in the
    order of the model's scores, if the file has them.
    """

    def __init__(self, content: bytes, output: str) -> None:
        onnx, runtime = _libraries()
        try:
            model = onnx.load_model_from_string(content)
            _refuse_unsafe(model, onnx)
            self.labels = _labels(model, onnx)
            self.doubles_log_odds = _doubles_log_odds(model)
            self._session = _session(model, runtime)
        except InputError:
            raise
        except Exception as error:  # The libraries' errors have no common base.
            raise InputError(f"is not an ONNX model that can be run: {_brief(error)}") from None
        inputs = self._session.get_inputs()
        if len(inputs) != 1 or inputs[0].type not in _NUMBERS or len(inputs[0].shape) < 2:
            found = listing([f"{each.name} ({each.type}, {each.shape})" for each in inputs])
            raise InputError(
                f"needs one input of floating-point numbers, with the batch first. It has: {found}."
            )
        self._input, self._type = inputs[0].name, _NUMBERS[inputs[0].type]
        batch, *shape = (n if isinstance(n, int) and n > 0 else None for n in inputs[0].shape)
        if batch not in (None, 1):
            raise InputError(f"takes {batch} examples at a time. Export it for any number, or 1.")
        self.shape = tuple(shape)
        self._output = self._choose_output(output)

    def _choose_output(self, wanted: str) -> str:
        outputs = self._session.get_outputs()
        names = [each.name for each in outputs if each.type in _NUMBERS or "map(" in each.type]
        if not names:
            raise InputError("gives no score for each class. Export it with its probabilities.")
        if wanted not in names and (wanted or len(names) > 1):
            raise InputError(f"has the outputs {listing(names)}. Name one of them as `output`.")
        return wanted or str(names[0])

    def scores(self, example: Array) -> Array:
        """Run the model on one example, and return its output as a row."""
        try:
            with np.errstate(over="ignore"):
                batch = np.ascontiguousarray(example[None], self._type)
            (result,) = self._session.run([self._output], {self._input: batch})
            if isinstance(result, list):  # A ZipMap gives a dictionary, in an order of its own.
                result = [result[0][label] for label in self.labels]
        except Exception as error:
            raise InputError(f"the model failed on its input: {_brief(error)}") from None
        row = np.atleast_1d(np.squeeze(np.asarray(result, float)))
        if row.ndim > 1:
            raise InputError(f"the model gives an array of {row.shape}, not a score per class.")
        return row


_opened = lru_cache(4)(OnnxFile)


def _libraries() -> tuple[Any, Any]:
    # Unless this is set before it is imported, ONNX Runtime reports its use over the network.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    try:
        import onnx
        import onnxruntime
    except ImportError as error:
        raise InputError(
            f"cannot be opened without the extra `onnx` ({error}). "
            f"Run: {install_command('onnx', 'onnxruntime')}"
        ) from None
    onnxruntime.disable_telemetry_events()
    return onnx, onnxruntime


def _session(model: Any, runtime: Any) -> Any:
    """Load the model as it was checked, without the parts that could configure the library."""
    model.DiscardUnknownFields()
    model.ClearField("metadata_props")
    options = runtime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4
    options.add_session_config_entry("session.load_model_format", "ONNX")
    return runtime.InferenceSession(model.SerializeToString(), options, ["CPUExecutionProvider"])


def _parts(message: Any) -> Iterator[Any]:
    """Yield a protobuf message and every message within it, such as the nodes of a subgraph."""
    yield message
    for field, value in message.ListFields():
        if field.message_type:
            for each in [value] if hasattr(value, "ListFields") else value:
                yield from _parts(each)


def _refuse_unsafe(model: Any, onnx: Any) -> None:
    for part in _parts(model):
        if isinstance(part, onnx.TensorProto) and (part.external_data or part.data_location):
            raise InputError(
                "keeps its weights in other files, which are never read. Save it as one file; in "
                "PyTorch, export it with external_data=False."
            )
        if isinstance(part, onnx.NodeProto):
            domain = _STANDARD_DOMAINS.get(part.domain)
            if domain is None or not onnx.defs.has(part.op_type, domain):
                name = f"{part.domain}.{part.op_type}".lstrip(".")[:80]
                raise InputError(f"uses the operator {name}. Export it with standard ones only.")


def _labels(model: Any, onnx: Any) -> tuple[str | int, ...]:
    """Find the classes where scikit-learn's converter puts them: on a node, or in a constant."""
    lists = [
        [*attribute.strings, *attribute.ints]
        for node in reversed(model.graph.node)
        for attribute in node.attribute
        if attribute.name.startswith("classlabels_")
    ]
    # The members of an ensemble have labels too, but only the last node's are the model's.
    if not any(node.op_type == "ZipMap" for node in model.graph.node):
        constants = [each for each in model.graph.initializer if each.name.startswith("classes")]
        own = [each for each in constants if each.name.rstrip("0123456789") == "classes"]
        lists = [onnx.numpy_helper.to_array(each).ravel().tolist() for each in own[::-1]] + lists
    found = next(filter(None, lists), [])
    return tuple(each.decode() if isinstance(each, bytes) else each for each in found)


def _doubles_log_odds(model: Any) -> bool:
    """Detect skl2onnx's two-class LDA, a softmax over -s and s where scikit-learn has 0 and s."""
    for node in (each for each in model.graph.node if each.op_type == "LinearClassifier"):
        found = {each.name: each for each in node.attribute}
        if "post_transform" in found and found["post_transform"].s == b"SOFTMAX":
            weights = np.array(found["coefficients"].floats)
            half = len(weights) // 2
            if np.array_equal(weights[:half], -weights[half:]):
                return bool(model.producer_name == "skl2onnx")
    return False


def _brief(error: Exception) -> str:
    return " ".join(str(error).split())[:300]
