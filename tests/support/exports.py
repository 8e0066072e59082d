"""Small files in every format, made from known samples without any of emgclean's writers."""

import json
import struct
from dataclasses import dataclass

import numpy as np
import scipy.io


def noise(rows=3000, channels=2, seed=0):
    """Like EMG in microvolts, with four decimals, so that text holds it exactly."""
    return np.round(20 * np.random.default_rng(seed).standard_normal((rows, channels)), 4)


def tone(hz, fs, seconds=2.0):
    return np.round(np.sin(2 * np.pi * hz * np.arange(round(seconds * fs)) / fs), 7)


def table(header, columns, separator=",", newline="\n"):
    """Columns of numbers or of ready cells, which may end early."""
    lines = [] if header is None else [separator.join(header)]
    for row in range(max(map(len, columns))):
        lines.append(separator.join(str(column[row]) if row < len(column) else "" for column in columns))
    return newline.join(lines) + newline


def times(rows, fs, digits=7, start=0.0):
    return [f"{start + k / fs:.{digits}f}" for k in range(rows)]


@dataclass
class Made:
    """A file whose two EMG channels are the `x` that it was made from."""

    path: object
    fs: float
    channels: list
    unit: str
    tolerance: float = 0.0
    given_fs: float | None = None


def plain(folder, x):
    path = folder / "plain.csv"
    path.write_text(table(["time_s", "left (uV)", "right (uV)"], [times(len(x), 1000), *x.T]))
    return Made(path, 1000, ["left", "right"], "uV")


def emgworks(folder, x):
    fs, slow = 17 / 0.0135, 2 / 0.0135
    names = ["Avanti sensor 1: EMG 1", "Avanti sensor 1: ACC.X 1", "Avanti sensor 2: EMG 2"]
    tilt = np.round(np.linspace(0, 1, len(x) * 2 // 17), 4)
    signals = list(zip(names, [x[:, 0], tilt, x[:, 1]], [fs, slow, fs], "VgV", strict=True))
    preamble = "".join(
        f"Label: {name} Sampling frequency: {rate:e} Number of points: {len(values)} start: 0.000000e+000 "
        f"Unit: {unit} Domain Unit: s\n"
        for name, values, rate, unit in signals
    )
    header = [cell for name in names for cell in ("X[s]", f'"{name}"')]
    columns = [column for _, values, rate, _ in signals for column in (times(len(values), rate), values)]
    path = folder / "emgworks.csv"
    path.write_text(preamble + "\n" + table(header, columns))
    return Made(path, 1259.259, [names[0], names[2]], "V")


def discover_text(signals, separator=", ", with_times=True):
    """`signals` are (sensor, heading, rate, values). Version 2 adds periods and a table of events."""
    rows = [[], [], [], [], []]
    columns = []
    for sensor, heading, fs, values in signals:
        cells = [sensor, "sensor mode: 40" * bool(sensor), heading, f"{fs:.4f} Hz", f"{1 / fs:.7f} s"]
        if with_times:
            own = [*cells[:2], f"{heading.partition(' (')[0]} Time Series (s)", "", ""]
            rows = [[*row, cell] for row, cell in zip(rows, own, strict=True)]
            cells[:2] = "", ""
            columns.append(times(len(values), fs))
        rows = [[*row, cell] for row, cell in zip(rows, cells, strict=True)]
        columns.append(values)
    rows[4] += ["", "Type", "Name", "Time (s)"]
    preamble = [["Application:", "Trigno Discover (2.1.0.7)"], ["Date/Time:", "1/2/2026 10:00:00 AM"]]
    head, _, rest = table(None, columns, separator, "\r\n").partition("\r\n")
    body = separator.join([head, "", "Marker", "Start", "0.25"]) + "\r\n" + rest
    return "".join(separator.join(row) + "\r\n" for row in preamble + rows) + body


def discover(folder, x):
    path = folder / "discover.csv"
    signals = [
        ("Left (54717)", "EMG 1 (mV)", 1925.9259, x[:, 0]),
        ("", "ACC X (G)", 74.0741, np.round(np.linspace(0, 1, len(x) // 26), 4)),
        ("Right (55240)", "EMG 1 (mV)", 1925.9259, x[:, 1]),
    ]
    path.write_text(discover_text(signals), newline="")
    return Made(path, 1925.9259, ["Left (54717): EMG 1", "Right (55240): EMG 1"], "mV")


def noraxon(folder, x):
    path = folder / "noraxon.csv"
    head = (
        '"type";"begin_time";"frequency";"count";"last_name";"first_name";"born"\r\n'
        f'"record";"0,00000";"1500.3";"{len(x)}";"Quixote";"Alonso";"1951-05-13"\r\n\r\n'
    )
    header = ['"time"', '"Activity"', '"Marker"', '"LUMBAR ES LT (uV)"', '"LUMBAR ES RT (uV)"']
    rows = table(None, [times(len(x), 1500.3, 5), ['"Lift"'], [""], *x.T], ";", "\r\n").replace(".", ",")
    path.write_text(head + ";".join(header) + "\r\n" + rows, "utf-8-sig", newline="")
    return Made(path, 1500.3, ["LUMBAR ES LT", "LUMBAR ES RT"], "uV")


def vicon(folder, x, before=""):
    path, rows = folder / "vicon.csv", np.arange(len(x))
    head = "Devices\n2000\n,,Plate - Force,Myon EMG - Voltage,\nFrame,Sub Frame,Fz,LES,RES\n,,N,V,V\n"
    body = table(None, [rows // 20 + 101, rows % 20, np.round(rows * 0.01, 2), *x.T])
    after = "\nTrajectories\n100\n,,Quixote:C7,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n101,0,1.5,2.5,3.5\n"
    path.write_text(before + head + body + after)
    return Made(path, 2000, ["LES", "RES"], "V")


def labchart_block(x, fs=2000, unit="mV", with_time=True):
    head = (
        f"Interval=\t{1 / fs:g} s\nExcelDateTime=\t4.5e+04\t07/17/25 15:34:45.69\nTimeFormat=\tStartOfBlock\n"
        f"ChannelTitle=\tEMGdi\tEMGpara\tFlow\nRange=\t2.000 {unit}\t2.000 {unit}\t10.000 V\n"
        "UnitName=\t*\t*\tL/s\n"
    )
    flow = [f"{np.sin(k / 500):.4f}" + "\t#* breathe in " * (k % 700 == 0) for k in range(len(x))]
    return head + table(None, [*[times(len(x), fs, 6)] * with_time, *x.T, flow], "\t")


def labchart(folder, x):
    path = folder / "labchart.txt"
    path.write_text(labchart_block(x))
    return Made(path, 2000, ["EMGdi", "EMGpara"], "mV")


def acq_text(folder, x):
    head = "C:\\Quixote.acq\n0.5 msec/sample\n2 channels\nEMG left\nmV\nEMG right\nmV\nmin\tCH1\tCH2\t\n"
    rows = table(None, [np.char.mod("%.6g", np.arange(len(x)) / 120_000), *x.T], "\t", "\t\n")
    (folder / "biopac.txt").write_text(f"{head}\t{len(x)}\t{len(x)}\t\n{rows}")
    return Made(folder / "biopac.txt", 2000, ["EMG left", "EMG right"], "mV")


def opensignals_text(columns, sensors, sequence, **more):
    labels = [f"A{k + 1}" for k in range(len(sensors))]
    device = {"sensor": sensors, "column": ["nSeq", "I1", *labels], "label": labels, "sampling rate": 1000}
    head = "# OpenSignals Text File Format. Version 1\n"
    head += f"# {json.dumps({'00:07': device | more})}\n# EndOfHeader\n"
    return head + table(None, [sequence, [0] * len(sequence), *columns], "\t", "\t\n")


def opensignals(folder, x):
    path = folder / "opensignals.txt"
    path.write_text(opensignals_text(x.T, ["EMGBITREV", "EMG"], np.arange(len(x)) % 16, convertedValues=1))
    return Made(path, 1000, ["A1", "A2"], "mV")


def edf_file(path, signals, labels, rates, units=None, limit=200.0):
    """Written by EDFlib, with a person's name and birth date in the header."""
    import datetime

    import pyedflib

    bdf = path.suffix == ".bdf"
    top = 2**23 - 1 if bdf else 2**15 - 1
    kind = pyedflib.FILETYPE_BDFPLUS if bdf else pyedflib.FILETYPE_EDFPLUS
    with pyedflib.EdfWriter(str(path), len(labels), kind) as writer:
        ranges = {"physical_min": -limit, "physical_max": limit, "digital_min": -top, "digital_max": top}
        described = zip(labels, rates, units or ["uV"] * len(labels), strict=True)
        writer.setSignalHeaders(
            [{"label": label, "sample_frequency": fs, "dimension": u, **ranges} for label, fs, u in described]
        )
        writer.setPatientName("Quixote")
        writer.setBirthdate(datetime.date(1951, 5, 13))
        writer.writeSamples([np.ascontiguousarray(signal) for signal in signals])
    return path


def edf(folder, x, suffix=".edf"):
    path = edf_file(folder / f"signals{suffix}", x.T, ["EMG left", "EMG right"], [1000, 1000])
    return Made(path, 1000, ["EMG left", "EMG right"], "uV", 200 / (32767 if suffix == ".edf" else 8e6))


def bdf(folder, x):
    return edf(folder, x, ".bdf")


def c3d(folder, x):
    import ezc3d

    file = ezc3d.c3d()
    file["parameters"]["POINT"]["RATE"]["value"] = [100]
    file["parameters"]["POINT"]["LABELS"]["value"] = ["C7"]
    file["data"]["points"] = np.ones((4, 1, len(x) // 10))
    file["parameters"]["ANALOG"]["RATE"]["value"] = [1000]
    file["parameters"]["ANALOG"]["LABELS"]["value"] = ["Voltage.1", "Left.EMG1", "Right.EMG2"]
    file["parameters"]["ANALOG"]["UNITS"]["value"] = ["V", "V", "V"]
    file["data"]["analogs"] = np.vstack([np.linspace(0, 1, len(x)), x.T])[None]
    file.write(str(folder / "trial.c3d"))
    return Made(folder / "trial.c3d", 1000, ["Left.EMG1", "Right.EMG2"], "V", 1e-5)


def mat5(folder, x, compressed=False):
    trial = {"name": "Quixote", "Fs": 1000.0, "units": "uV", "labels": np.array(["left", "right"], object)}
    scipy.io.savemat(folder / "v5.mat", {"trial": trial | {"data": x}}, do_compression=compressed)
    return Made(folder / "v5.mat", 1000, ["left", "right"], "uV")


def mat7(folder, x):
    return mat5(folder, x, compressed=True)


def mat73(folder, x):
    import h5py

    path = folder / "v73.mat"
    with h5py.File(path, "w", userblock_size=512) as file:

        def put(name, values, kind="double"):
            dataset = file.create_dataset(name, data=np.atleast_2d(values).T)
            dataset.attrs["MATLAB_class"] = np.bytes_(kind)
            return dataset

        def text(name, value):
            return put(name, np.frombuffer(value.encode("utf-16-le"), "<u2"), "char")

        put("emg", x)
        put("sampling_rate", 1000.0)
        text("unit", "µV")
        names = [[text(f"#refs#/{name}", name).ref] for name in ("left", "right")]
        file.create_dataset("channels", data=names, dtype=h5py.ref_dtype)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return Made(path, 1000, ["left", "right"], "uV")


def noraxon_mat(folder, x):
    def signal(name, values, unit="uV"):
        described = {"type": "signal", "name": f"Ultium-{name}", "begin_time": 0.0, "frequency": 2000.0}
        return described | {"units": unit, "data": values}

    signals = {"signal_1": signal("LT RA", x[:, 0]), "signal_2": signal("RT RA", x[:, 1])}
    signals["signal_3"] = signal("Knee", np.linspace(0, 90, len(x)), "deg")
    movement = {"type": "Activity", "sources": {"name": "Ultium", "signals": signals}}
    record = {"info": {"last_name": "Quixote", "born": "1951-05-13"}, "movements": movement}
    scipy.io.savemat(folder / "noraxon.mat", {"record_2025_Quixote": record})
    return Made(folder / "noraxon.mat", 2000, ["LT RA", "RT RA"], "uV")


def acq(folder, x):
    """AcqKnowledge 3.7 for Windows: a graph header, one to each channel, the types, then the samples."""
    graph = bytearray(1944)
    struct.pack_into("<hiih", graph, 0, 0, 38, len(graph), 2)
    struct.pack_into("<d", graph, 16, 1.0)  # milliseconds a sample
    content = bytes(graph)
    for index, name in enumerate([b"EMG100C left", b"EMG100C right"]):
        header = bytearray(252)
        struct.pack_into("<ih40s", header, 0, len(header), index, name)
        struct.pack_into("<20sidd", header, 68, b"mV", len(x), 0.01, 0.0)
        struct.pack_into("<h", header, 250, 1)  # the rate's divider
        content += header
    content += struct.pack("<hh", 4, 0) + struct.pack("<hh", 2, 2) * 2
    content += np.rint(x * 100).astype("<i2").tobytes() + struct.pack("<ii", 0, 0)
    (folder / "biopac.acq").write_bytes(content)
    return Made(folder / "biopac.acq", 1000, ["EMG100C left", "EMG100C right"], "mV", 0.0051)


def wfdb(folder, x):
    np.rint(x * 100).astype("<i2").tofile(folder / "record.dat")
    signals = "".join(f"record.dat 16 100/uV 16 0 0 0 0 EMG {side}\n" for side in ("left", "right"))
    (folder / "record.hea").write_text(f"record 2 1000.5 {len(x)}\n{signals}# Quixote, born 1951-05-13\n")
    return Made(folder / "record.hea", 1000.5, ["EMG left", "EMG right"], "uV", 0.0051)


def xlsx(folder, x):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Notes on Quixote, 1951"])
    sheet = book.create_sheet("Quixote")
    for row in [["Trial 1"], [], ["Time", "left", "right"], ["ms", "µV", "µV"]]:
        sheet.append(row)
    for k, row in enumerate(x):
        sheet.append([k / 2, *row])
    book.save(folder / "book.xlsx")
    return Made(folder / "book.xlsx", 2000, ["left", "right"], "uV")


def npy(folder, x):
    np.save(folder / "array.npy", x.T)
    return Made(folder / "array.npy", 1234.5, ["ch1", "ch2"], "", given_fs=1234.5)


def npz(folder, x):
    force = np.linspace(0, 1, len(x))
    np.savez_compressed(
        folder / "arrays.npz", force=force, emg=x, fs=2048, channels=["left", "right"], unit="mV"
    )
    return Made(folder / "arrays.npz", 2048, ["left", "right"], "mV")


def parquet(folder, x):
    import pandas as pd

    frame = pd.DataFrame(
        {"time_s": np.arange(len(x)) / 1925.926, "left [mV]": x[:, 0], "right [mV]": x[:, 1]}
    )
    frame.assign(subject="a").to_parquet(folder / "frame.parquet")
    return Made(folder / "frame.parquet", 1925.926, ["left", "right"], "mV")


def poly5(folder, x, block=256):
    header = bytearray(217)
    header[:31] = b"POLY SAMPLE FILEversion 2.03\r\n\x1a"
    header[33:41] = b"\x07Quixote"
    struct.pack_into("<HHBHi", header, 114, 2048, 2048, 0, 4, len(x))
    struct.pack_into("<iH", header, 143, -(-len(x) // block), block)
    content = bytes(header)
    for name in ("(Lo) Bip1", "(Hi) Bip1", "(Lo) Bip2", "(Hi) Bip2"):
        content += struct.pack("<41p4x11p80x", name.encode(), b"\xb5V")
    for first in range(0, len(x), block):
        content += bytes(86) + x[first : first + block].astype("<f4").tobytes().ljust(8 * block, b"\0")
    (folder / "tmsi.Poly5").write_bytes(content)
    return Made(folder / "tmsi.Poly5", 2048, ["Bip1", "Bip2"], "uV", 1e-5)


TEXT_MAKERS = [plain, emgworks, discover, noraxon, vicon, labchart, acq_text, opensignals]
BINARY_MAKERS = [edf, bdf, c3d, mat5, mat7, mat73, noraxon_mat, acq, wfdb, xlsx, npy, npz, parquet, poly5]
MAKERS = TEXT_MAKERS + BINARY_MAKERS


def altered(content, rng):
    """`content` with a few bytes changed, put in or taken out, most often in its header."""
    content = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        at = int(rng.integers(min(len(content), rng.choice([64, 400, 2500, len(content)]))))
        how = rng.integers(6)
        if how < 2:
            content[at] = rng.integers(256)
        elif how == 2:
            content[at : at + 4] = [b"\xff\xff\xff\x7f", bytes(4), b"\xff" * 4, b"9999"][rng.integers(4)]
        elif how == 3:
            content[at] = rng.choice(list(b'\n,;\t"-.e0 '))
        elif how == 4:
            del content[at : at + rng.integers(1, 40)]
        else:
            content[at:at] = rng.bytes(rng.integers(1, 9))
    return bytes(content)
