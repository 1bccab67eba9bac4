import { lazyLibrary, LINUX_LIBC } from "../base/libc.ts";

/** Before glibc 2.34, these are not in libc itself. */
const pthreads = lazyLibrary(LINUX_LIBC && "libpthread.so.0", {
  pthread_create: { parameters: ["buffer", "pointer", "pointer", "buffer"], result: "i32" },
  pthread_join: { parameters: ["u64", "pointer"], result: "i32" },
  sem_init: { parameters: ["buffer", "i32", "u32"], result: "i32" },
  sem_post: { parameters: ["buffer"], result: "i32" },
  sem_wait: { type: "pointer" },
});

/** A `sem_t`, on which the idle threads wait. */
const semaphore = new Uint8Array(new ArrayBuffer(32));

/**
 * How many more threads this process may have, up to `wanted`. It starts idle ones and ends them,
 * since the limits cannot be read: RLIMIT_NPROC counts all of a user's processes, and a container
 * does not see the `pids.max` of the cgroups above it. Only Linux is asked.
 */
export function spareThreads(wanted: number): number {
  const linux = pthreads();
  if (!linux) return wanted;
  linux.sem_init(semaphore, 0, 0);
  const threads: bigint[] = [];
  const id = new BigUint64Array(1);
  while (
    threads.length < wanted && linux.pthread_create(id, null, linux.sem_wait, semaphore) === 0
  ) threads.push(id[0]);
  for (const _ of threads) linux.sem_post(semaphore);
  for (const thread of threads) linux.pthread_join(thread, null);
  return threads.length;
}
