"""What programs written against netfed may rely on, as one line for each fact.

scripts/snapshot adds the new ones to snapshot.txt. It never takes one out.
"""

import inspect
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import netfed as package
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from tests.driver.programs import ROOT, Sample, netfed, predict

SNAPSHOT = Path(__file__).with_name("snapshot.txt")
PROGRAMS = ("netfed", "netfed-node", "netfed-registry")
Field = descriptor_pb2.FieldDescriptorProto


def descriptors(folder):
    """The pool of the .proto files under the folder, and their descriptors."""
    with tempfile.NamedTemporaryFile() as out:
        protoc = [sys.executable, "-m", "grpc_tools.protoc", f"-I{folder}", "--include_imports"]
        sources = sorted(folder.glob("netfed/v1/*.proto"))
        subprocess.run([*protoc, f"--descriptor_set_out={out.name}", *sources], check=True)
        files = descriptor_pb2.FileDescriptorSet.FromString(out.read()).file
    pool = descriptor_pool.DescriptorPool()
    for file in files:
        pool.Add(file)
    return pool, [file for file in files if file.package == "netfed.v1"]


def short(type_name):
    return type_name.removeprefix(".").removeprefix("netfed.v1.")


def rule_of(pool, field):
    options = pool.FindMessageTypeByName("google.protobuf.FieldOptions")
    rule = pool.FindExtensionByName("netfed.v1.rule")
    message_factory.GetMessageClass(rule.message_type)
    parsed = message_factory.GetMessageClass(options).FromString(field.options.SerializeToString())
    return parsed.Extensions[rule]


def field_facts(pool, name, message):
    for field in message.field:
        kind = short(field.type_name) or Field.Type.Name(field.type).removeprefix("TYPE_").lower()
        if field.label == Field.LABEL_REPEATED:
            kind = f"repeated {kind}"
        elif field.proto3_optional:
            kind = f"optional {kind}"
        elif field.HasField("oneof_index"):
            kind += f" in {message.oneof_decl[field.oneof_index].name}"
        yield f"field {name}.{field.name} = {field.number}: {kind}"
        for key, value in rule_of(pool, field).ListFields():
            yield f"rule {name}.{field.name}: {key.name} {value}"


def type_facts(pool, prefix, messages, enums):
    for enum in enums:
        for value in enum.value:
            yield f"value {prefix}{enum.name}.{value.name} = {value.number}"
    for message in messages:
        name = prefix + message.name
        yield f"message {name}"
        yield from field_facts(pool, name, message)
        yield from type_facts(pool, f"{name}.", message.nested_type, message.enum_type)


def proto_facts(folder=ROOT / "proto"):
    pool, files = descriptors(folder)
    for file in files:
        yield f"file {file.name}"
        yield from type_facts(pool, "", file.message_type, file.enum_type)
        for service in file.service:
            for call in service.method:
                takes = "stream " * call.client_streaming + short(call.input_type)
                gives = "stream " * call.server_streaming + short(call.output_type)
                yield f"rpc {service.name}.{call.name}({takes}): {gives}"


def flag_facts():
    for program in PROGRAMS:
        yield from netfed("--describe", "flags", program=program).stdout.splitlines()


def output_facts():
    runs = {
        "sbm": (["--set=max_rounds=1"], 3),
        "subspace": (["--set=max_rounds=1"], 3),
        "multilevel": (["--set=multilevel={curves: all, folds: 0}"], 0),
    }
    with tempfile.TemporaryDirectory() as scratch:
        for kind, (keys, code) in runs.items():
            sample = Sample(Path(scratch) / kind, kind)
            results = sample.run(sample.folder / "out", *keys, code=code)
            yield from (f"key summary.json: {key}" for key in results.summary)
            for path in results.folder.iterdir():
                yield f"result {kind}: {path.name}"
                header = path.read_text().partition("\n")[0].split(",")
                for place, column in enumerate(header if path.suffix == ".csv" else []):
                    if (place < 5 or not column.startswith("x")) and path.name != "limits.csv":
                        yield f"column {kind}: {path.name} {place + 1} {column}"


def parameter_facts(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name == "self":
            continue
        is_required = parameter.default is parameter.empty and "VAR" not in parameter.kind.name
        yield f"parameter {name} {parameter.name}: given" + ", required" * is_required
        if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
            yield f"position {name} {parameter.name}: {place}"
        if parameter.default is not parameter.empty:
            yield f"default {name} {parameter.name}: {parameter.default!r}"


def python_facts():
    for name in package.__all__:
        thing = getattr(package, name)
        members = {f"netfed.{name}": thing}
        for base in thing.__mro__ if inspect.isclass(thing) else []:
            if issubclass(base, Exception):
                yield f"base netfed.{name}: {base.__name__}"
            if not base.__module__.startswith("netfed"):
                continue
            # scikit-learn adds methods of its own to its subclasses.
            own = [key for key in vars(base) if not re.match(r"_(?!_init__)|set_.*_request", key)]
            members |= {f"netfed.{name}.{key}": getattr(thing, key) for key in own}
        for path, member in members.items():
            # netfed makes each Job and each Result.
            if path in ("netfed.Job.__init__", "netfed.Result.__init__"):
                continue
            yield f"python {path}"
            if inspect.isroutine(member) and callable(member):
                yield from parameter_facts(path, member)


def printed_facts():
    with tempfile.TemporaryDirectory() as scratch:
        sample = Sample(Path(scratch), "softmax", "--nodes=8")
        results = sample.run(
            sample.folder / "out", "--set=gtv.lambda=1", "--set=max_rounds=1", code=3
        )
        yield from (f"column predict: {column}" for column in predict(results, sample.data)[0])
        graph = json.loads(netfed("graph", "info", sample.graph, "--json").stdout)
        yield from (f"key graph info: {key}" for key in graph)


def present():
    return {*proto_facts(), *flag_facts(), *output_facts(), *printed_facts(), *python_facts()}


def promised():
    return set(SNAPSHOT.read_text().splitlines())


def demands(added, promises):
    """Those of the added facts that ask a caller for what it did not have to give."""
    for fact in added:
        kind, name = fact.partition(":")[0].split(" ", 1)
        if kind == "flag" and fact.endswith(", required"):
            owner = "command " + name.rpartition(" ")[0]
        elif kind == "parameter" and fact.endswith(", required"):
            owner = "python " + name.rpartition(" ")[0]
        elif kind == "rule" and fact.endswith("required True"):
            owner = "message " + name.rpartition(".")[0]
        else:
            continue
        if owner in promises:
            yield fact


def breaches(facts, promises):
    # A flag or a parameter that was required may become optional.
    gone = {
        promise for promise in promises - facts if promise.removesuffix(", required") not in facts
    }
    return sorted([*gone, *demands(facts - promises, promises)])


if __name__ == "__main__":
    facts = present()
    if broken := breaches(facts, promised()):
        sys.exit("\n".join(["these would break users' programs:", *broken]))
    SNAPSHOT.write_text("".join(f"{fact}\n" for fact in sorted(facts)))
