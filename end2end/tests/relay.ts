// A link to a server on loopback, which speaks TLS and can be made slow, silent or unreliable.

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { connect, type AddressInfo, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { createServer } from "node:tls";

export interface Faults {
  /** In each direction of each connection. */
  bytesASecond?: number;
  /** It reads nothing and says nothing. */
  silent?: boolean;
  /** It passes on an answer's header and no more. */
  onlyHeaders?: boolean;
  /** It hangs up once it has passed on this much of an answer. */
  cutAfter?: number;
}

export interface Relay {
  url: string;
  /** The path of its certificate. */
  certificate: string;
  faults: Faults;
  close(): void;
}

const forever = (): Promise<never> => new Promise(() => {});

export async function startRelay(port: number): Promise<Relay> {
  const folder = mkdtempSync(join(tmpdir(), "perkline-relay-"));
  const certificate = join(folder, "certificate.pem");
  const key = join(folder, "key.pem");
  const flags =
    "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=relay " +
    "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
  execFileSync("openssl", [...flags.split(" "), "-keyout", key, "-out", certificate], { stdio: "ignore" });

  async function* pace(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      if (relay.faults.silent) await forever();
      if (relay.faults.bytesASecond) await sleep((1000 * chunk.length) / relay.faults.bytesASecond);
      yield chunk;
    }
  }

  async function* spoil(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let passed = 0;
    for await (const chunk of chunks) {
      if (relay.faults.onlyHeaders) {
        yield chunk.subarray(0, chunk.indexOf("\r\n\r\n") + 4);
        await forever();
      }
      yield chunk;
      passed += chunk.length;
      if (passed > (relay.faults.cutAfter ?? Infinity)) return;
    }
  }

  const sockets: Socket[] = [];
  const server = createServer({ cert: readFileSync(certificate), key: readFileSync(key) }, (client) => {
    const store = connect(port, "127.0.0.1");
    sockets.push(client, store);
    pipeline(client, pace, store).catch(() => {});
    pipeline(store, pace, spoil, client).catch(() => {});
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const relay: Relay = {
    url: `https://127.0.0.1:${(server.address() as AddressInfo).port}`,
    certificate,
    faults: {},
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
      rmSync(folder, { recursive: true });
    },
  };
  return relay;
}
