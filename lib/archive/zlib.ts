import type { Transform } from "node:stream";
import { lazy } from "../base/async.ts";
import type { Chunks } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import { causeOf } from "../base/system_errors.ts";

/** The runtime takes milliseconds to set it up, which a run with nothing to do is spared. */
const zlib = lazy(() => process.getBuiltinModule("node:zlib"));

const OPTIONS = { chunkSize: 1 << 18 };

/** Bounds the memory that a zstd frame can ask for. */
const ZSTD_WINDOW_LOG = 24;

export function gunzip(chunks: Chunks): Chunks {
  return through("gzip", zlib().createGunzip(OPTIONS), chunks);
}

export function inflate(chunks: Chunks): Chunks {
  return through("deflate", zlib().createInflateRaw(OPTIONS), chunks);
}

/** For one frame. It does not notice truncation, so the caller must check the size or the hash. */
export function unzstd(chunks: Chunks, windowLog: number = ZSTD_WINDOW_LOG): Chunks {
  const params = { [zlib().constants.ZSTD_d_windowLogMax]: windowLog };
  return through("zstd", zlib().createZstdDecompress({ ...OPTIONS, params }), chunks);
}

/** For one frame of a known size. It is several times as fast as a stream. */
export function unzstdAtOnce(bytes: Uint8Array, size: number): Uint8Array {
  const params = { [zlib().constants.ZSTD_d_windowLogMax]: ZSTD_WINDOW_LOG };
  try {
    const options = { params, maxOutputLength: size + 1, chunkSize: size + 64 };
    const content = zlib().zstdDecompressSync(bytes, options);
    if (content.length === size) return new Uint8Array(content.buffer, content.byteOffset, size);
  } catch (error) {
    throw damaged("zstd", error);
  }
  throw damaged("zstd", "it has the wrong size");
}

/** Told the size, the encoder sets up small tables for a small input: 100 times faster. */
export function zstd(chunks: Chunks, level: number, size: number): Chunks {
  const params = {
    [zlib().constants.ZSTD_c_compressionLevel]: level,
    [zlib().constants.ZSTD_c_windowLog]: ZSTD_WINDOW_LOG,
  };
  const options = {
    chunkSize: Math.min(OPTIONS.chunkSize, size + 1024),
    params,
    pledgedSrcSize: size,
  };
  return through("zstd", zlib().createZstdCompress(options), chunks);
}

export function brotli(bytes: Uint8Array, quality = 11): Uint8Array {
  const { BROTLI_PARAM_QUALITY, BROTLI_PARAM_LGWIN, BROTLI_PARAM_SIZE_HINT } = zlib().constants;
  const window = Math.min(24, Math.max(16, Math.ceil(Math.log2(bytes.length + 17))));
  const params = {
    [BROTLI_PARAM_QUALITY]: quality,
    [BROTLI_PARAM_LGWIN]: window,
    [BROTLI_PARAM_SIZE_HINT]: bytes.length,
  };
  return zlib().brotliCompressSync(bytes, { params });
}

export function unbrotli(bytes: Uint8Array, limit: number): Uint8Array {
  try {
    return zlib().brotliDecompressSync(bytes, { maxOutputLength: limit, ...OPTIONS });
  } catch (error) {
    throw damaged("brotli", error);
  }
}

export function damaged(format: string, cause: unknown): UpstepError {
  return new UpstepError(
    "integrity",
    `the ${format} data is damaged or truncated (${causeOf(cause)})`,
  );
}

async function* through(
  format: string,
  codec: Transform,
  chunks: Chunks,
): AsyncGenerator<Uint8Array> {
  let inputFailure: { error: unknown } | undefined;

  const feeding = (async () => {
    for await (const chunk of chunks) {
      if (codec.destroyed) return;
      if (!codec.write(chunk)) await drained(codec);
    }
    codec.end();
  })().catch((error: unknown) => {
    inputFailure = { error };
    codec.destroy(new Error("the input failed"));
  });
  try {
    // A `Buffer`'s methods are several times slower than a `Uint8Array`'s.
    for await (const { buffer, byteOffset, length } of codec) {
      yield new Uint8Array(buffer, byteOffset, length);
    }
  } catch (error) {
    throw inputFailure ? inputFailure.error : damaged(format, error);
  } finally {
    codec.destroy();
    await feeding;
  }
}

function drained(codec: Transform): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      codec.off("drain", done).off("close", done);
      resolve();
    };
    codec.on("drain", done).on("close", done);
  });
}
