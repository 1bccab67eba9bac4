// A worker that answers "worker", or misbehaves in the way that its input names.
import { serveTasks } from "../../lib/workers/worker.ts";

const forever = new Promise(() => {});
const MISBEHAVIOURS = {
  throws: () => Promise.reject(new Error("in the worker")),
  dies: () => (setTimeout(() => reportError(new Error("dead"))), forever),
  exits: () => (self.close(), forever),
  hangs: () => forever,
};

serveTasks((_name, input) => MISBEHAVIOURS[input]?.() ?? Promise.resolve("worker"));
