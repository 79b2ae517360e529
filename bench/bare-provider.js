// The ceiling: oidc-provider alone, in memory, signing the same tokens with RS256. It signs anyone in unasked.
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair } from 'jose';
import Provider from 'oidc-provider';
import { API, redirectOf, secretOf } from './client.js';

const port = Number(process.argv[2]);
const stored = new Map();

// The library's own memory adapter keeps only 1,000 entries.
const adapter = (model) => ({
  async upsert(id, payload) {
    stored.set(model + id, payload);
    if (model === 'Session') stored.set(payload.uid, payload);
  },
  find: async (id) => stored.get(model + id),
  findByUid: async (uid) => stored.get(uid),
  consume: async (id) => void (stored.get(model + id).consumed = Math.floor(Date.now() / 1000)),
  destroy: async (id) => void stored.delete(model + id),
  revokeByGrantId: async () => {},
});

const client = (id, grants) => ({
  client_id: id,
  client_secret: secretOf(id),
  grant_types: grants,
  ...(grants.includes('authorization_code') ? { redirect_uris: [redirectOf(id)] } : { response_types: [] }),
});

const { privateKey } = await generateKeyPair('RS256', { extractable: true });
const provider = new Provider(`http://127.0.0.1:${port}`, {
  adapter,
  jwks: { keys: [{ ...(await exportJWK(privateKey)), alg: 'RS256' }] },
  cookies: { keys: [secretOf('cookies')] },
  clients: [
    client('batch', ['client_credentials']),
    ...['portal', 'reports'].map((id) => client(id, ['authorization_code', 'refresh_token'])),
  ],
  ttl: {
    AccessToken: 300,
    ClientCredentials: 300,
    IdToken: 300,
    RefreshToken: 3600,
    Session: 3600,
    Grant: 3600,
    Interaction: 600,
  },
  findAccount: (_ctx, sub) => ({ accountId: sub, claims: () => ({ sub }) }),
  issueRefreshToken: () => true,
  rotateRefreshToken: true,
  async loadExistingGrant({
    oidc: {
      session,
      client: { clientId },
    },
  }) {
    if (session.grantIdFor(clientId)) return provider.Grant.find(session.grantIdFor(clientId));
    const grant = new provider.Grant({ accountId: session.accountId, clientId });
    grant.addOIDCScope('openid');
    grant.addResourceScope(API, 'operations:read');
    await grant.save();
    return grant;
  },
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    resourceIndicators: {
      useGrantedResource: () => true,
      getResourceServerInfo: () => ({ scope: 'operations:read', accessTokenFormat: 'jwt' }),
    },
  },
});

const handle = provider.callback();
createServer({ keepAliveTimeout: 65_000 }, (request, response) =>
  request.url.startsWith('/interaction/')
    ? provider.interactionFinished(request, response, { login: { accountId: 'someone' } })
    : handle(request, response),
).listen(port, '127.0.0.1', () => process.send('listening'));
