/** A part of the program that is loaded as one. */
export interface Piece {
  /** A function expression of the type `Body`, in `loader.ts`. */
  source: string;
  /** V8's bytecode for the parts of it that ran in the rehearsal. It may be empty. */
  bytecode: Uint8Array;
}

/** It ends the source, which has none. */
const SEPARATOR = 0;
const decoder = new TextDecoder();

/** `deno compile` would take a name that ends in `.js` for a module. */
function pathOf(folder: string, name: string): string {
  return `${folder}/${name}.piece`;
}

export function readPiece(folder: string, name: string): Piece {
  const bytes = Deno.readFileSync(pathOf(folder, name));
  const end = bytes.indexOf(SEPARATOR);
  return { source: decoder.decode(bytes.subarray(0, end)), bytecode: bytes.subarray(end + 1) };
}

export function writePiece(folder: string, name: string, { source, bytecode }: Piece): void {
  const path = pathOf(folder, name);
  Deno.writeTextFileSync(path, source + String.fromCharCode(SEPARATOR));
  Deno.writeFileSync(path, bytecode, { append: true });
}
