import type { ErrorCode } from "../base/errors.ts";

/** docs/push.md describes the protocol. Its version is in every route. */
export const ROUTE_PREFIX = "upstep/v1/";

/** One thing that a push does on the receiver. The name is relative to its folder. */
export interface RemoteAction {
  action: string;
  name: string;
}

/** The receiver's, for whoever pushes. An older receiver sends none. */
export interface Warnings {
  warnings?: string[];
}

export interface Comparison extends Warnings {
  actions: RemoteAction[];
  /** Absent for a trial. */
  push?: string;
  /** The contents to upload, by SHA-256; each list is one upload. */
  bundles: string[][];
}

export interface Applied extends Warnings {
  actions: RemoteAction[];
  from: string | null;
  to: string | null;
}

export interface Failure {
  error: { code: ErrorCode; message: string };
}
