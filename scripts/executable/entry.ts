// Where an executable starts. The pieces are inside it, so nobody else can supply their bytecode.
import { Loader } from "./loader.ts";

await new Loader(`${import.meta.dirname}/pieces`, import.meta.url).import("main.js");
