"""What a newer OpenAPI document, or a newer answer, would break for a client of an older one."""

LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")


def lost(old, new, where=""):
    """Where `new` no longer holds what `old` did. It may hold more fields."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            each
            for key in old
            for each in (lost(old[key], new[key], f"{where}/{key}") if key in new else [f"{where}/{key}"])
        ]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [
            each for index, pair in enumerate(zip(old, new, strict=True)) for each in lost(*pair, f"{where}/{index}")
        ]
    return [] if old == new else [where]


class Comparison:
    def __init__(self, old, new):
        self.old, self.new = old, new
        self._compared = {}

    @staticmethod
    def _resolve(document, node):
        while "$ref" in node:
            *_, kind, name = node["$ref"].split("/")
            node = document["components"][kind][name]
        return node

    def _alternatives(self, document, schema):
        schema = self._resolve(document, schema)
        if choices := schema.get("anyOf") or schema.get("oneOf"):
            return [each for choice in choices for each in self._alternatives(document, choice)]
        kinds = schema.get("type")
        return [schema | {"type": kind} for kind in kinds] if isinstance(kinds, list) else [schema]

    def _schema(self, old, new, sent):
        """All that could be sent must still be taken, and all that can be answered must have been possible."""
        key = repr(old), repr(new), sent
        if key in self._compared:
            return self._compared[key]
        self._compared[key] = []  # for a schema that holds itself
        olds, news = self._alternatives(self.old, old), self._alternatives(self.new, new)
        if sent:
            tries = [[self._one(each, other, sent) for other in news] for each in olds]
        else:
            tries = [[self._one(other, each, sent) for other in olds] for each in news]
        self._compared[key] = [fault for each in tries for fault in min(each, key=len)]
        return self._compared[key]

    def _one(self, old, new, sent):
        narrow, wide = (old.get("type"), new.get("type")) if sent else (new.get("type"), old.get("type"))
        if wide is not None and narrow != wide and (narrow, wide) != ("integer", "number"):
            return [f"type {old.get('type')} became {new.get('type')}"]
        was, now = set(old.get("required", ())), set(new.get("required", ()))
        faults = (
            [f"{name} is now required" for name in now - was]
            if sent
            else [f"{name} may be absent" for name in was - now]
        )
        if "enum" in new and ("enum" in old or sent) and not set(old.get("enum", [object()])) <= set(new["enum"]):
            faults.append("a choice is gone")
        if sent:
            faults += [f"{b} is stricter" for b in LOWER_BOUNDS if b in new and (b not in old or new[b] > old[b])]
            faults += [f"{b} is stricter" for b in UPPER_BOUNDS if b in new and (b not in old or new[b] < old[b])]
            faults += ["the pattern differs"] if new.get("pattern") not in (None, old.get("pattern")) else []
        for name, schema in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                faults += [f"{name}: {fault}" for fault in self._schema(schema, new["properties"][name], sent)]
            else:
                faults.append(f"{name} is gone")
        for part in ("items", "additionalProperties"):
            if isinstance(old.get(part), dict) and isinstance(new.get(part), dict):
                faults += self._schema(old[part], new[part], sent)
        return faults

    def _content(self, old, new, sent):
        for media, body in self._resolve(self.old, old).get("content", {}).items():
            content = self._resolve(self.new, new).get("content", {})
            if sent and media not in content and "application/octet-stream" in content:
                continue  # any bytes are taken, under any type
            counterpart = content.get(media)
            if counterpart is None:
                yield f"{media} is gone"
            else:
                yield from self._schema(body.get("schema", {}), counterpart.get("schema", {}), sent)

    def _parameters(self, document, operation):
        parameters = (self._resolve(document, each) for each in operation.get("parameters", ()))
        return {f"{each['in']} {each['name']}": each for each in parameters}

    def _operation(self, old, new):
        if old["operationId"] != new["operationId"]:
            yield "its operationId changed"
        if "x-roles" in new and not set(old.get("x-roles", ["nobody"])) <= set(new["x-roles"]):
            yield "a role lost it"
        olds, news = self._parameters(self.old, old), self._parameters(self.new, new)
        yield from (f"{name} is gone" for name in olds.keys() - news.keys())
        for name, parameter in news.items():
            if parameter.get("required") and not olds.get(name, {}).get("required"):
                yield f"{name} is now required"
            elif name in olds:
                yield from (
                    f"{name}: {fault}" for fault in self._schema(olds[name]["schema"], parameter["schema"], True)
                )
        yield from self._content(old.get("requestBody", {}), new.get("requestBody", {}), sent=True)
        for status, answer in old["responses"].items():
            if status in new["responses"]:
                yield from self._content(answer, new["responses"][status], sent=False)
            elif status < "300":
                yield f"{status} is gone"

    def breaks(self):
        found = []
        for path, operations in self.old["paths"].items():
            for method, operation in operations.items():
                counterpart = self.new["paths"].get(path, {}).get(method)
                faults = self._operation(operation, counterpart) if counterpart else ["it is gone"]
                found += [f"{method.upper()} {path}: {fault}" for fault in faults]
        return found
