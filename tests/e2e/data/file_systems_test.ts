import { assertEquals, assertMatch } from "@std/assert";
import {
  CAN_BE_OTHER_USER,
  CAN_MOUNT,
  IS_ROOT,
  OTHER_USER,
  scenario,
} from "../../support/sandbox.ts";
import { publish, SICK } from "../../support/sites.ts";
import { readTree } from "../../support/trees.ts";

const HAS_LOOPS = CAN_MOUNT && (await Deno.stat("/dev/loop-control").then(() => true, () => false));
const FAILING = `--health-timeout 1ms --health 'exit 1'`;

async function twoReleases(box) {
  await publish(box, "1", { version: "1" });
  await box.update("site");
  await publish(box, "2", { version: "2" });
}

/** A shell command that mounts a file system of this kind at `disk`. */
function mounting(kind, megabytes) {
  if (kind === "tmpfs") return `mkdir disk; mount -t tmpfs -o size=${megabytes}m none disk`;
  return `mkdir disk; truncate -s ${megabytes}M image; mkfs.${kind} -q image >/dev/null; mount -o loop image disk`;
}

const onDisk = (kind, needs = []) => ({
  when: kind === "tmpfs"
    ? CAN_MOUNT
    : HAS_LOOPS && Deno.readTextFileSync("/proc/filesystems").includes(kind),
  needs: [...needs, ...kind === "tmpfs" ? [] : [`mkfs.${kind}`]],
});

const DESCRIBE = `describe() {
  (cd data; find . ! -type p -printf '%p %y %m %U:%G %T@ %l\\n' -type f -printf '%p %s %n\\n' | sort
  find . -type f | sort | xargs md5sum; find . ! -type l | sort | xargs getfattr -dm -; du -k sparse)
}`;

scenario("owners, modes, times, ACLs, attributes, links and holes come back", {
  when: IS_ROOT,
  needs: ["setfacl", "setfattr"],
}, async (box) => {
  await twoReleases(box);
  await box.shell(`${DESCRIBE}
    mkdir -p data/closed data/inherits; cd data; echo a > a; ln a closed/twin; ln -s a link; mkfifo pipe
    echo plain > inherits/plain; echo m > marked; echo s > setid; truncate -s 64M sparse
    echo middle | dd of=sparse bs=1M seek=9 conv=notrunc; setfacl -dm u:7:rwx inherits; setfacl -m u:8:r marked
    setfattr -n user.kept -v 1 marked; chown -h 12:34 . setid link; chmod 6750 setid; chmod 500 closed
    touch -h -d '2001-02-03 04:05:06.123456789' . * closed/*; cd ..; describe > before`);
  const deeds = [
    "rm -r data",
    `cd data; rm a; echo a > a; chown -R 0:0 .; chmod -R 755 .; setfacl -Rb .; setfattr -n user.new -v 1 marked
      setfattr -x user.kept marked; touch -h *`,
  ];
  const flags = ["--data", "../data", "--to", "2"];
  const assertBack = async () =>
    assertEquals(await box.shell(`${DESCRIBE}; describe`), box.text("before"));
  for (const deed of deeds) {
    await box.update("site", [
      ...flags,
      ...SICK,
      "--start",
      `[ $UPSTEP_PHASE = undo ] || { cd ..; ${deed}; }`,
    ], { code: 4 });
    await assertBack();
  }
  await box.update("site", [...flags, "--start", `cd ..; ${deeds[1]}`]);
  await box.onApp(["rollback", "--with-data"]);
  await assertBack();
});

/** Writes through a map before the copy and again as it is stopped, when the page may still be dirty. */
const MAPPER = `import mmap, os, time
memory = mmap.mmap(os.open("disk/data/db", os.O_RDWR), 0)
memory[:5] = b"early"
time.sleep(1.5)
open("ready", "w")
while not os.path.exists("stopping"): time.sleep(0.01)
memory[:5] = b"final"`;

for (const kind of ["tmpfs", "ext4", "xfs", "btrfs"]) {
  scenario(
    `${kind}: the snapshot has a last write through a memory map`,
    onDisk(kind, ["python3"]),
    async (box) => {
      await twoReleases(box);
      box.write("", { "mapper.py": MAPPER });
      const output = await box.withMounts(`${mounting(kind, 320)}
      mkdir disk/data; printf first > disk/data/db; python3 mapper.py &
      until [ -e ready ]; do sleep 0.05; done
      upstep update site --dir app --data ../disk/data --stop 'touch ../stopping' ${FAILING} \\
        --start '[ $UPSTEP_PHASE = undo ] || printf later > ../disk/data/db' || echo "exit $?"
      echo "= $(cat disk/data/db)"`);
      assertMatch(output, /^exit 4\n= final$/m);
    },
  );
}

for (const kind of ["xfs", "btrfs"]) {
  scenario(`${kind}: a clone needs no room for a copy`, onDisk(kind), async (box) => {
    await twoReleases(box);
    const output = await box.withMounts(`${mounting(kind, 320)}
      mkdir disk/data; sync -f disk; head -c $(($(df -B1 --output=avail disk | tail -1) * 6 / 10)) /dev/urandom > disk/data/db
      sync -f disk; upstep update site --dir app --data ../disk/data; cmp disk/data/db disk/.upstep-snapshot-*/data/data/db`);
    assertMatch(output, /Updated from 1 to 2/);
  });
}

scenario(
  "with too little room nothing is stopped, and the error has the sizes",
  onDisk("tmpfs"),
  async (box) => {
    await twoReleases(box);
    const output = await box.withMounts(`${mounting("tmpfs", 10)}
    head -c 6M /dev/urandom > disk/bulk; echo rows > disk/db
    upstep update site --dir app --data ../disk --stop 'touch ../stopped' || echo "exit $?" $(ls -A disk)
    upstep update site --dir app --data ../disk --data-exclude bulk`);
    assertMatch(
      output,
      /^exit 1 bulk db\nUpdated.*needs 6\.4 MiB, and \S+disk has 4\.0 MiB.*--data-exclude/ms,
    );
    assertEquals(box.exists("stopped"), false);
  },
);

for (const [kind, megabytes] of [["tmpfs", 16], ["ext4", 16], ["xfs", 300], ["btrfs", 120]]) {
  scenario(
    `${kind}: a mount point comes back after the new version has filled it`,
    onDisk(kind),
    async (box) => {
      await twoReleases(box);
      const migration = "cd ../disk; rm -r old; echo 2 > sub/db; cat /dev/zero > sub/fill; false";
      const output = await box.withMounts(`${mounting(kind, megabytes)}
      mkdir -p disk/old/deep disk/sub; echo 1 | tee disk/old/deep/file disk/sub/db; head -c 1M /dev/zero > disk/same
      upstep update site --dir app --data ../disk \\
        --start '[ $UPSTEP_PHASE = undo ] && echo 3 > ../disk/sub/room || { ${migration}; }' || echo "exit $?"
      echo = $(cd disk; find . -type f ! -name same | sort | xargs grep .)`);
      assertMatch(output, /^exit 4\n= \.\/old\/deep\/file:1 \.\/sub\/db:1 \.\/sub\/room:3$/m);
      assertEquals((await box.onApp(["status"])).setAside.map((path) => path.replace(/.*\//, "")), [
        "db",
        "fill",
      ]);
    },
  );
}

scenario(
  "a mount below the data goes back too, and much data is set aside where it is",
  onDisk("tmpfs"),
  async (box) => {
    await publish(box, "1", { version: "1" });
    await publish(box, "2", { version: "2" });
    const output = await box.withMounts(
      `mount -t tmpfs -o size=4m none app; upstep update site --dir app --to 1
    mkdir -p data/inner; mount -t tmpfs none data/inner; echo 1 | tee data/a data/inner/b; touch data/file; echo 1 > outside
    mount --bind outside data/file
    upstep update site --dir app --data ../data ${FAILING} \\
      --start '[ $UPSTEP_PHASE = undo ] || head -c 1M /dev/zero | tee ../data/a ../data/file > ../data/inner/b' || true
    echo = $(cat data/a data/inner/b outside); upstep status --dir app`,
    );
    assertMatch(output, /^= 1 1 1$/m);
    assertMatch(output, /^Set aside: +3\.0 MiB$/m);
    assertMatch(output, /^ +\S+data\/inner\/\.upstep-set-aside-\S+ \(1 file, 1\.0 MiB\)$/m);
  },
);

scenario("a user's read-only data comes back, and data that it cannot change is refused", {
  when: CAN_BE_OTHER_USER,
}, async (box) => {
  await twoReleases(box);
  box.write("data", { "objects/a": "1" });
  box.write("roots", { a: "1" });
  const user = box.otherUser();
  await box.shell(`chmod -R a-w data; chown -R ${OTHER_USER}:${OTHER_USER} data app`);
  const before = readTree(box.path("data"), { modes: true });
  const start =
    "[ $UPSTEP_PHASE = undo ] || { cd ../data; chmod -R u+w .; echo 2 | tee objects/a objects/b; chmod -R a-w .; }";
  await box.update("site", ["--data", "../data", "--start", start, ...SICK], { ...user, code: 4 });
  assertEquals(readTree(box.path("data"), { modes: true }), before);
  await box.update("site", ["--data", "../roots", "--to", "2"], {
    ...user,
    code: 1,
    error: /may not write in \S+roots/,
  });
});

scenario(
  "a snapshot in an empty mount does not keep a release from seeding that share",
  onDisk("tmpfs"),
  async (box) => {
    await publish(box, "1", { "data/db": "seed", version: "1" });
    const output = await box.withMounts(
      `mkdir -p app/shared/data; mount -t tmpfs none app/shared/data
    upstep update site --dir app --layout versions --share data --data shared/data; echo = $(cat app/current/data/db)`,
    );
    assertMatch(output, /^= seed$/m);
  },
);

scenario("what is set aside is private, and another user can still ask for the status", {
  when: CAN_BE_OTHER_USER,
}, async (box) => {
  await twoReleases(box);
  box.write("data", { "a/b/secret": "1" });
  await box.update("site", [
    "--data",
    "../data",
    "--start",
    "echo $UPSTEP_PHASE > ../data/a/b/secret",
    ...SICK,
  ], { code: 4 });
  assertEquals(await box.shell("find app/.upstep/set-aside/* -type d ! -perm 700"), "");
  const { setAside } = await box.onApp(["status"], box.otherUser({ ownsApp: false }));
  assertMatch(setAside.join(), /set-aside\/data-[\w-]+$/);
});

scenario(
  "rollback --with-data enters a folder that has become a mount",
  onDisk("tmpfs"),
  async (box) => {
    await twoReleases(box);
    box.write("data", { "sub/db": "old" });
    const output = await box.withMounts(`upstep update site --dir app --data ../data
    mount -t tmpfs none data/sub; echo today > data/sub/db; upstep rollback --dir app --with-data
    echo = $(ls -A data/sub) $(cat data/sub/db app/.upstep/set-aside/*/sub/db)`);
    assertMatch(output, /^= db oldtoday$/m);
  },
);

scenario("a user restores what root has saved, also in a folder that is only the group's", {
  when: CAN_BE_OTHER_USER,
}, async (box) => {
  await twoReleases(box);
  box.write("data", { db: "old" });
  const user = box.otherUser();
  await box.shell(
    `chown -R ${OTHER_USER}:${OTHER_USER} data app; mkdir -m 2775 group; chgrp ${OTHER_USER} group`,
  );
  const start = "[ $UPSTEP_PHASE = undo ] || touch ../group/new";
  await box.update("site", ["--data", "../group", "--start", start, ...SICK], { ...user, code: 4 });
  await box.update("site", ["--data", "../data", "--to", "2", "--start", "echo new > ../data/db"]);
  await box.onApp(["rollback", "--with-data"], user);
  assertEquals([readTree(box.path("group")), box.text("data/db")], [{}, "old"]);
  assertEquals(await box.shell("ls app/.upstep/snapshots"), "");
});
