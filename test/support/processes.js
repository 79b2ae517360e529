import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { openCore } from '../../dist/server/open-core.js';
import { readSettings } from '../../dist/server/settings.js';
import { start } from './command.js';
import { freePort } from './system.js';

/** Sends each request to the node after the one that took the last. */
async function alternate(port, nodes) {
  let turn = 0;
  const proxy = createServer((request, response) => {
    const { method, headers, url: path } = request;
    const upstream = forward(
      { host: '127.0.0.1', port: nodes[turn++ % nodes.length].port, method, headers, path },
      (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.rawHeaders)),
    );
    request.pipe(upstream.on('error', () => response.destroy()));
  });
  await once(proxy.listen(port, '127.0.0.1'), 'listening');
  return () => proxy.close().closeAllConnections();
}

/** For `useWorld({ launch })`: real `serve` processes on the real clock, behind `front`, which takes the issuer's port. */
export const asProcesses =
  (count, front = alternate) =>
  async (world) => {
    const env = { ...world.env, CRCC_ISSUER: world.issuer };
    const nodes = await Promise.all(
      Array.from({ length: count }, async () => {
        const port = await freePort(2);
        const own = { CRCC_PORT: String(port), CRCC_METRICS_PORT: String(port + 1) };
        return { port, ...(await start(['serve'], { ...env, ...own }, /listening/)) };
      }),
    );
    const closeFront = await front(Number(env.CRCC_PORT), nodes);
    const core = await openCore(readSettings(env));
    async function close() {
      await closeFront();
      await Promise.all([...nodes.map((node) => node.stop()), core.store.backend.close()]);
    }
    return { nodes, core, close };
  };
