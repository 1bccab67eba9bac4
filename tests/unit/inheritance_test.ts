import { assertEquals } from "@std/assert";
import { Inheritance } from "../../lib/layout/versioned/inheritance.ts";

Deno.test("a version inherits nothing from outside its folder, nor through a link", () => {
  const disk = { "/v": "folder", "/v/a": "file", "/v/d": "link", "/v/d/b": "file", "/x": "file" };
  const view = { stat: (path) => disk[path] && { kind: disk[path] } };
  const recorded = Object.entries({ "/x": "file", "a": "file", "d": "folder", "d/b": "file" })
    .map(([name, kind]) => ({ name, kind }));
  const inheritance = new Inheritance(
    { home: "/v", view },
    { home: "/", current: "/v" },
    { names: [] },
    { inventory: () => ({ entries: recorded }), replacesTree: true },
  );
  assertEquals([...inheritance.entries()].map(({ name }) => name), ["", "a"]);
});
