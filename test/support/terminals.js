import * as client from 'openid-client';
import { applicationOf, baseDirectory, member, paymentAgent } from './directory.js';

export const TERMINAL_GRANT = 'urn:crcc:params:oauth:grant-type:terminal';
export const HOME = '192.0.2.10';

/** The tests' own client stands for a trusted proxy, so it can say where a terminal connects from. */
export const terminalWorld = {
  env: { CRCC_TRUSTED_PROXIES: '127.0.0.1,::1' },
  directory: {
    ...baseDirectory,
    entities: [
      ...baseDirectory.entities,
      member('M002'),
      paymentAgent('PXY9'),
      { code: 'E999', name: 'Autoridad', shortName: 'Autoridad', nit: '899999068', status: 'A' },
    ],
    applications: [
      ...baseDirectory.applications,
      applicationOf.interactive('system', 'Sistema Operativo', { access: ['terminal'] }),
      applicationOf.interactive('both', 'Ambas', { access: ['portal', 'terminal'] }),
      applicationOf.machine('gateway', { gateway: true, grantTypes: ['refresh_token'] }),
    ],
  },
};

let lastCode = 100;

export async function newTerminal(world, fields = {}) {
  const terminal = { entity: 'M001', code: String(++lastCode), addresses: [HOME], ...fields };
  const { entity, code } = terminal;
  const [{ initialPassword }] = (await world.apply({ terminals: [terminal] })).terminals;
  return {
    entity,
    code,
    login: `${entity}-${code}`,
    password: initialPassword,
    update: (changes) => world.apply({ terminals: [{ entity, code, ...changes }] }),
  };
}

export const agentAt = (world, address = HOME) => world.agent({ headers: { 'x-forwarded-for': address } });

/** The page that follows the terminal form. */
export async function tryKey(world, { entity, code, password }, { agent = agentAt(world), ...extra } = {}) {
  const { page, redeem } = await world.apps.system.open(agent);
  return { agent, redeem, page: await page.submit({ entity, terminal: code, password, ...extra }) };
}

/** A terminal that has chosen its key, with that browser and its tokens. */
export async function connectedTerminal(world, fields) {
  const terminal = await newTerminal(world, fields);
  const { agent, page, redeem } = await tryKey(world, terminal);
  terminal.password = 'CAm26x#$';
  return Object.assign(terminal, {
    agent,
    tokens: await redeem(await page.submit({ password: terminal.password, confirmation: terminal.password })),
  });
}

/** Resolves to the gateway's tokens, or to the code of the refusal. */
export const viaGateway = (world, { entity, code, password }, extra = {}, app = world.apps.gateway) =>
  client
    .genericGrantRequest(app.config, TERMINAL_GRANT, {
      entity,
      terminal: code,
      password,
      terminal_address: HOME,
      ...extra,
    })
    .catch((error) => error.error ?? Promise.reject(error));
