"""Writing small scenarios in OpenViBE's format."""

from xml.sax.saxutils import escape

TYPES = {
    "s": "5ba36127195feae1",
    "e": "6f752dd0082a321e",
    "m": "544a003e6dcba5f6",
    "x": "403488e7565d70b6",
}
# Each with its class, inputs and outputs.
KINDS = {
    "reader": ("6468099f0370095a", "", "xse"),
    "time": ("28a5e7ff530095de", "", "s"),
    "sinus": ("7e33bdb868194a4a", "", "s"),
    "noise": ("0e3929f115af76b9", "", "s"),
    "filter": ("b4f9d0429d79f2e5", "s", "s"),
    "select": ("361722e8311574e8", "s", "s"),
    "rename": ("1fe5047939040f40", "s", "s"),
    "reference": ("444721ad78342cf5", "s", "s"),
    "car": ("009c0ce36bdf71c3", "s", "s"),
    "spatial": ("dd332c6c195b4fd4", "s", "s"),
    "dsp": ("00e26fa11dbab1b2", "s", "s"),
    "dsp2": ("00e26fa11dbab1b2", "ss", "s"),
    "crop": ("7f1a3002358117ba", "s", "s"),
    "merge": ("4bf9326f75603102", "ss", "s"),
    "decimate": ("012f4bea3be37c66", "s", "s"),
    "windows": ("00777fa05dc3f560", "s", "s"),
    "epochs": ("426163d1324237b0", "se", "s"),
    "mean": ("00642c4d5df7e50a", "s", "s"),
    "average": ("21283d9fe76ff640", "m", "m"),
    "fourier": ("84218ff8a87e7995", "s", "mmmm"),
    "bands": ("140c19c64e6e187b", "m", "m"),
    "band_mean": ("0c09266561b82641", "m", "m"),
    "burg": ("baadc2f3b556a07b", "s", "mm"),
    "features": ("00682417453635f9", "m", "m"),
    "classifier": ("5fe23d1795b0452c", "me", "emm"),
    "xdawn": ("27542f6e14aa3548", "ess", "e"),
    "clock": ("4f756d3f29ff0b96", "", "e"),
    "keyboard": ("00d317b96324c3ff", "", "e"),
    "event_filter": ("02f961015e647cb8", "e", "e"),
    "multiplexer": ("07db4efa472b0938", "ee", "e"),
    "timeout": ("24fcd2925c8f6aa8", "m", "e"),
    "controller": ("5f426dce08456e13", "e", ""),
    "switch": ("556a2c3261df49fc", "es", "ss"),
    "vote": ("faf62c2b0b75d1b3", "ee", "e"),
    "confusion": ("1ab625da3b2502ce", "ee", "m"),
    "listener": ("65731e1d47de5276", "e", ""),
    "display": ("0055be5f087bdd12", "se", ""),
    "matrix": ("54f0796d3ede2cc0", "m", ""),
    "bars": ("ecb4608196da0d49", "m", ""),
    "oscilloscope": ("0842bcd1d53c1c89", "me", ""),
    "graz": ("00dd290d5f142820", "em", ""),
    "writer": ("09c922187c1216f8", "xse", ""),
    "csv": ("428375e8325f2db9", "se", ""),
    "lsl": ("6f3467ff52794da6", "se", ""),
    "lua": ("0b5a278702750621", "e", "e"),
    "lua0": ("0b5a278702750621", "", "e"),
    "lua2": ("0b5a278702750621", "ee", "ee"),
    "client": ("35d225cb3e6e3a5f", "", "xse"),
    "accuracy": ("48395ce717d62550", "ee", ""),
    "crossing": ("04fa78cdafe45de7", "m", "e"),
    "picture": ("005789a43ab78a36", "e", "e"),
    "sound": ("7ac2396f7ee52efe", "e", "e"),
    "key": ("3850353219494145", "e", ""),
    "tcp": ("02f2494717fa0477", "s", ""),
    "asr": ("4172746917f1c6e2", "s", "es"),
    "asr_trainer": ("41727469c05f38ff", "es", "e"),
    "connectivity": ("994a9a454181a048", "s", "m"),
    "stimulator": ("88857f9af560d3eb", "e", "e"),
    "speller": ("195e41d66e684d47", "eeee", "e"),
    "metabox": ("fe420cb65f2ba4c3", "s", "s"),
}
OVERRIDE, DISABLED, METABOX = "8d21ff41df6afe7e", "341d39121478de86", "198dd621ab7f153f"


def _id(digits):
    return f"(0x{digits[:8]}, 0x{digits[8:]})"


def _tag(name, *parts):
    return f"<{name}>{''.join(parts)}</{name}>"


def _attributes(given):
    each = (_tag("Identifier", _id(key)) + _tag("Value", escape(v)) for key, v in given.items())
    return _tag("Attributes", *(_tag("Attribute", one) for one in each))


def _settings(pairs):
    each = (_tag("Name", name) + _tag("Value", escape(str(value))) for name, value in pairs)
    return _tag("Settings", *(_tag("Setting", one) for one in each))


def write_scenario(path, boxes, links, variables=(), attributes=(), metabox=None, version=2):
    """`boxes` has each name's kind and settings, and a link is `a.0 > b.1`, or just `a > b`.

    A setting is a value, or (name, value). `attributes` are by box.
    A `metabox` is its id, and the boxes behind its input and output.
    """
    ids = {name: _id(f"{number + 1:016x}") for number, name in enumerate(boxes)}
    parts = []
    for name, (kind, *values) in boxes.items():
        ports = (
            _tag(f"{side}s", *(_tag(side, _tag("TypeIdentifier", _id(TYPES[t]))) for t in types))
            for side, types in zip(("Input", "Output"), KINDS[kind][1:], strict=True)
        )
        heading = _tag("Identifier", ids[name]) + _tag("Name", name)
        heading += _tag("AlgorithmClassIdentifier", _id(KINDS[kind][0]))
        rest = _settings(v if isinstance(v, tuple) else ("", v) for v in values)
        rest += _attributes(dict(attributes).get(name, {}))
        parts.append(_tag("Box", heading, *ports, rest))

    def end(text, tag, side, prefix="Box"):
        name, _, place = text.strip().partition(".")
        index = _tag(f"{prefix}{side}Index", place or "0")
        return _tag(tag, _tag(f"{prefix}Identifier", ids[name]), index)

    pairs = (link.split(">") for link in links)
    wires = (_tag("Link", end(a, "Source", "Output"), end(b, "Target", "Input")) for a, b in pairs)
    top = _tag("FormatVersion", str(version)) + _settings(dict(variables).items())
    if metabox:
        top += _attributes({METABOX: metabox[0]})
        for side, box in zip(("Input", "Output"), metabox[1:], strict=True):
            top += _tag(f"{side}s", end(box, side, side, "LinkedBox"))
    path.write_text(_tag("OpenViBE-Scenario", top, _tag("Boxes", *parts), _tag("Links", *wires)))
    return path
