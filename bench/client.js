import { createHash, createPublicKey, randomBytes, verify } from 'node:crypto';
import { Agent, request } from 'node:http';

// A lean client, so that the load generator takes little from the two cores that it shares with the server.

export const API = 'https://api.example.com/operations';
export const SCOPE = 'openid profile email roles operations:read';
export const secretOf = (clientId) => `${clientId}-secret-of-thirty-two-characters-or-more`;
export const redirectOf = (clientId) => `https://${clientId}.example.com/callback`;

const agent = new Agent({ keepAlive: true, maxFreeSockets: 1024, timeout: 60_000 });

export class Refused extends Error {
  constructor({ status, headers, body }) {
    super(`unexpected ${status}: ${body.slice(0, 200)}`);
    Object.assign(this, { status, retryAfter: headers['retry-after'] });
  }
}

export function send(port, path, { form, headers } = {}) {
  const body = form && new URLSearchParams(form).toString();
  const method = form ? 'POST' : 'GET';
  const all = { ...headers, ...(form && { 'content-type': 'application/x-www-form-urlencoded' }) };
  return new Promise((resolve, reject) => {
    const sent = request({ host: '127.0.0.1', port, path, method, headers: all, agent }, (reply) => {
      let text = '';
      reply.setEncoding('utf8').on('data', (chunk) => (text += chunk));
      reply.on('end', () => resolve({ status: reply.statusCode, headers: reply.headers, body: text }));
    });
    sent.on('error', reject).end(body);
  });
}

/** Keeps cookies by path, and follows redirects within the provider. */
export class Browser {
  #cookies = new Map();

  constructor(port) {
    this.port = port;
  }

  async go(path, form) {
    const sent = [...this.#cookies.values()].filter((cookie) => path.startsWith(cookie.path));
    const reply = await send(this.port, path, { form, headers: { cookie: sent.map(({ pair }) => pair).join('; ') } });
    for (const line of reply.headers['set-cookie'] ?? []) {
      const [pair] = line.split(';');
      this.#cookies.set(pair.split('=')[0], { pair, path: /path=([^;]+)/i.exec(line)?.[1] ?? '/' });
    }
    const next = reply.headers.location?.replace(`http://127.0.0.1:${this.port}`, '');
    if (reply.status >= 400) throw new Refused(reply);
    return next?.startsWith('/') ? this.go(next) : { ...reply, path };
  }
}

/** Every token that it returns has had its signature and audience checked. */
export async function relyingParty(port) {
  const { keys } = JSON.parse((await send(port, '/jwks')).body);
  const key = createPublicKey({ key: keys.find(({ alg }) => alg === 'RS256'), format: 'jwk' });

  function checked(jwt, audience) {
    const [header, payload, signature] = jwt.split('.');
    const signed = verify('sha256', Buffer.from(`${header}.${payload}`), key, Buffer.from(signature, 'base64url'));
    if (!signed || JSON.parse(Buffer.from(payload, 'base64url')).aud !== audience)
      throw new Error('a token did not check out');
  }

  async function token(clientId, form) {
    const reply = await send(port, '/token', {
      form: { client_id: clientId, client_secret: secretOf(clientId), ...form },
    });
    if (reply.status !== 200) throw new Refused(reply);
    const tokens = JSON.parse(reply.body);
    checked(tokens.access_token, API);
    if (form.grant_type === 'client_credentials') return tokens;
    checked(tokens.id_token, clientId);
    if (!tokens.refresh_token || tokens.refresh_token === form.refresh_token) throw new Error('no new refresh token');
    return tokens;
  }

  /** `passSteps` takes the sign-in page, if one is shown, to the redirect that carries the code. */
  async function authorize(browser, clientId, passSteps = (page) => page) {
    const verifier = randomBytes(32).toString('base64url');
    const challenge = {
      code_challenge: createHash('sha256').update(verifier).digest('base64url'),
      code_challenge_method: 'S256',
    };
    const params = {
      client_id: clientId,
      response_type: 'code',
      redirect_uri: redirectOf(clientId),
      scope: SCOPE,
      resource: API,
    };
    const last = await passSteps(await browser.go(`/auth?${new URLSearchParams({ ...params, ...challenge })}`));
    const code = last.headers.location && new URL(last.headers.location).searchParams.get('code');
    if (!code) throw new Refused(last);
    return token(clientId, {
      grant_type: 'authorization_code',
      code,
      code_verifier: verifier,
      redirect_uri: redirectOf(clientId),
    });
  }

  return {
    authorize,
    ownToken: () => token('batch', { grant_type: 'client_credentials', scope: 'operations:read', resource: API }),
    refresh: ({ refresh_token }) => token('portal', { grant_type: 'refresh_token', refresh_token }),
  };
}
