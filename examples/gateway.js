// A gateway for terminals that are not browsers: a line protocol over TCP in front of the terminal grant.
//
//   ISSUER=… CLIENT_ID=… CLIENT_SECRET=… node examples/gateway.js
//   echo 'M001 002 key [new-key]' | nc localhost 4100
//
// It listens on loopback and in the clear. A real gateway faces its terminals over TLS.
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';

const { ISSUER = 'http://localhost:3000', CLIENT_ID = 'gateway', CLIENT_SECRET, PORT = '4100' } = process.env;
if (!CLIENT_SECRET) throw new Error('set CLIENT_SECRET');

const discovery = await fetch(`${ISSUER}/.well-known/openid-configuration`);
const { token_endpoint: tokenEndpoint } = await discovery.json();

async function connect(line, address) {
  const [entity = '', terminal = '', password = '', newPassword] = line.trim().split(/\s+/);
  const response = await fetch(tokenEndpoint, {
    method: 'POST',
    body: new URLSearchParams({
      grant_type: 'urn:crcc:params:oauth:grant-type:terminal',
      client_id: CLIENT_ID,
      client_secret: CLIENT_SECRET,
      entity,
      terminal,
      password,
      // From the socket, never from anything that the terminal says.
      terminal_address: address,
      ...(newPassword && { new_password: newPassword }),
    }),
  });
  const reply = await response.json();
  // A real gateway keeps reply.access_token for the terminal's calls to the clearing system.
  return response.ok ? `OK ${reply.key_status} ${reply.key_days_left}` : `NO ${reply.error}`;
}

const server = createServer({ allowHalfOpen: true }, (socket) => {
  socket.on('error', () => socket.destroy());
  createInterface({ input: socket })
    .on('error', () => socket.destroy())
    .once('line', async (line) => {
      socket.end(`${await connect(line, socket.remoteAddress).catch(() => 'NO temporarily_unavailable')}\n`);
    });
});
server.listen(Number(PORT), '127.0.0.1', () => console.log(`The gateway listens on port ${PORT}.`));
