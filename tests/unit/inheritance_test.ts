import { assertEquals } from "@std/assert";
import { FirstLook } from "../../lib/layout/versioned/first_look.ts";
import { asInherited } from "../../lib/layout/versioned/inheritance.ts";

Deno.test("a version inherits nothing from outside its folder, nor through a link", () => {
  const disk = { "/v": "folder", "/v/a": "file", "/v/d": "link", "/v/d/b": "file", "/x": "file" };
  const view = { stat: (path) => disk[path] && { kind: disk[path] } };
  const recorded = Object.entries({ "/x": "file", "a": "file", "d": "folder", "d/b": "file" })
    .map(([name, kind]) => ({ name, kind }));
  const { inherited } = asInherited(
    { home: "/v", view },
    { names: [] },
    new FirstLook(() => recorded),
    true,
  );
  assertEquals(inherited("").map(({ path }) => path), ["/v", "/v/a"]);
});
