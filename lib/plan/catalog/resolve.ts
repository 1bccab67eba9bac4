import { basename, resolve } from "@std/path";
import { childOf, fromStoredName } from "../../base/paths.ts";
import { IS_WINDOWS } from "../../base/platform.ts";
import type { PlanContext } from "../context.ts";
import { isArchive } from "../payload.ts";
import { refuse } from "../problem.ts";
import type { ExecStep, InstallStep, Program, Step } from "../step.ts";
import type { Catalog, Directive, DownloadDirective, ExecDirective } from "./catalog.ts";
import { localPath, type ManifestAddress, PayloadLocator } from "./locations.ts";

/** A `clear` directive with its paths resolved. It becomes removals once all steps are known. */
export interface Clearing {
  action: "clear";
  release: string;
  line: number;
  path: string;
  within?: string;
  spare: string[];
  inclusive: boolean;
}

/** Turns directives into steps, one for one: variables expanded, paths and URLs absolute. */
export class Resolver {
  readonly locator: PayloadLocator;
  readonly #literal: boolean;

  constructor(catalog: Catalog, origin: ManifestAddress, private readonly context: PlanContext) {
    this.locator = new PayloadLocator(catalog, origin, context);
    this.#literal = catalog.history === "mirrored";
  }

  step(directive: Directive, release: string, order?: number): Step | Clearing {
    const { line } = directive;
    const at = { release, line, order, within: this.#literal ? this.context.home : undefined };
    switch (directive.kind) {
      case "download":
        return this.#download(directive, at);
      case "mkdir":
        return {
          ...at,
          action: "mkdir",
          path: this.#path(directive.path, line),
          replacesFile: this.#literal,
        };
      case "copy":
      case "rename": {
        const from = this.#path(directive.from, line);
        const destination = this.#destination(directive.destination, basename(from), line);
        return { ...at, action: directive.kind, from, ...destination };
      }
      case "remove":
        if (directive.path.trim() === "") {
          refuse(line, "refusing to remove an empty path", "Name a file.");
        }
        return {
          ...at,
          action: "remove",
          path: this.#path(directive.path, line),
          only: directive.only,
        };
      case "clear": {
        const spare = directive.spare.map((path) => this.#path(path, line));
        const { inclusive } = directive;
        return { ...at, action: "clear", path: this.#path(directive.path, line), spare, inclusive };
      }
      case "chmod":
      case "chown": {
        const { kind: action, recursive } = directive;
        const value = this.context.variables.expand(directive.value, line);
        return { ...at, action, path: this.#path(directive.path, line), value, recursive };
      }
      case "exec":
        return { release, line, order, ...this.#exec(directive) };
      case "kill": {
        const pattern = this.context.variables.expandKnown(directive.pattern);
        return { release, line, order, action: "kill", pattern, signal: directive.signal };
      }
      case "wait":
        return { release, line, order, action: "wait", milliseconds: directive.milliseconds };
    }
  }

  program(written: { program: string; args: string[]; cwd?: string; line: number }): Program {
    const { variables } = this.context;
    const expanded = variables.expand(written.program, written.line);
    return {
      program: /[\\/]/.test(expanded) ? this.#path(written.program, written.line) : expanded,
      args: written.args.map((argument) => variables.expandKnown(this.#withSeparators(argument))),
      cwd: this.#path(written.cwd ?? "", written.line),
    };
  }

  /** An argument is opaque, except that `${APPHOME}\lib` is evidently a path. */
  #withSeparators(argument: string): string {
    const start = argument.search(/[}>%]\\/);
    const { variables, platform } = this.context;
    const head = argument.slice(0, start + 1);
    if (platform.os === "windows" || start < 0 || variables.expandKnown(head) === head) {
      return argument;
    }
    return head + argument.slice(start + 1).replaceAll("\\", "/");
  }

  #path(text: string, line: number): string {
    return this.#literal
      ? fromStoredName(this.context.home, text)
      : localPath(text, line, this.context);
  }

  #destination(text: string, name: string, line: number): { path: string; nameInFolder?: string } {
    const path = this.#path(text, line);
    const isFolder = /(^|[\\/])\.{0,2}$/.test(text) || this.context.variables.isBare(text);
    return isFolder ? { path: childOf(path, name) } : { path, nameInFolder: name };
  }

  #download(
    directive: DownloadDirective & { line: number },
    { release, order, within }: Pick<InstallStep, "release" | "order" | "within">,
  ): InstallStep {
    const { destination, destinationIs, line, installed, mode, ifExists } = directive;
    const content = { payload: this.locator.locate(directive), installed };
    const path = this.#path(destination, line);
    const createParents = destinationIs !== "either";
    // The fields are listed, since steps made by spreading take more memory.
    const step: InstallStep = {
      action: "install",
      release,
      line,
      order,
      within,
      path,
      createParents,
      content,
      mode,
      ifExists,
    };
    if (destinationIs === "file") return step;
    if (destinationIs === "either") {
      const name = basename(this.#path(directive.name, line));
      return { ...step, ...this.#destination(destination, name, line) };
    }
    return {
      ...step,
      path: this.#path(`${destination || "."}/${directive.name}`, line),
      // Packages are often made by Ant, whose archives carry no execute bits.
      ...isArchive(directive.packaging) && { unpackTo: path, keepsExecute: true },
    };
  }

  #exec(directive: ExecDirective & { line: number }): Omit<ExecStep, "release"> {
    const { wait, hidden, args, input, local } = directive;
    const { home, variables } = this.context;
    const program = this.program(directive);
    const expand: NonNullable<ExecStep["expand"]> = (map) => ({
      args: args.map((argument) => variables.expandKnown(this.#withSeparators(argument), map)),
      input: input === undefined ? undefined : variables.expandKnown(input, map),
    });
    const lookInHome = local && !/[\\/]/.test(program.program);
    return {
      action: "exec",
      ...program,
      ...lookInHome && { program: resolve(home, program.program), orCommand: program.program },
      wait,
      hidden,
      ...expand((value) => value),
      expand,
      makeExecutable: local && !IS_WINDOWS,
    };
  }
}
