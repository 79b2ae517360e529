import type { JWTPayload } from 'jose';
import type { KoaContextWithOIDC } from 'oidc-provider';
import { authorizeSignIn, type Denied, type Granted } from '../access/gate.js';
import type { Owner } from '../access/sign-ins.js';
import { anonymous, type Actor } from '../audit/actor.js';
import type { Core } from '../core.js';
import { findApplication } from '../records/built-in.js';
import { entityOf } from '../records/lookup.js';
import type { Api, Application } from '../rules/application.js';
import type { Companion } from '../store/collection.js';
import { ReadAhead } from '../store/read-ahead.js';
import { factsOf } from '../web/request.js';
import type { FormFields } from './internals.js';

type Reader = Core & { store: ReadAhead };

export interface GivenApi {
  api: Api;
  scopes: string[];
}

/** What the provider's many callbacks share during one request. */
export interface RequestState {
  reader?: Reader;
  applications: Map<string, Promise<Application | undefined>>;
  apis: Map<string, Promise<GivenApi[]>>;
  owners: Map<string, Promise<Owner>>;
  decisions: Map<string, Promise<Granted | Denied>>;
  /** The gate's latest answer, for the audit record. */
  decision?: Granted | Denied;
  /** Codes and tokens, held back to be stored with their audit record. */
  issued: Companion[];
  /** The code or refresh token that they are given for. */
  redeemed?: { model: string; id: string };
  /** The claims of the JWT access token that was presented. */
  jwt?: Promise<JWTPayload | undefined>;
  /** The path that the client called, where that is not the endpoint's own. */
  calledPath?: string;
  /** Other ways to read the secret in a Basic header. */
  secretReadings?: string[];
  /** The form of a sign-out by refresh token. */
  serverSignOut?: FormFields;
  /** The sign-in that a sign-out's hint names, while the person is asked to confirm. */
  hintedSignIn?: string;
  error?: Error & { error?: string; error_description?: string; error_detail?: string };
}

const states = new WeakMap<object, RequestState>();

export function stateOf(ctx: KoaContextWithOIDC): RequestState {
  const known = states.get(ctx);
  if (known) return known;
  const state = { applications: new Map(), apis: new Map(), owners: new Map(), decisions: new Map(), issued: [] };
  states.set(ctx, state);
  return state;
}

/** The provider's context outlives its request until a full collection, and would take all of this along. */
export function releaseState(ctx: KoaContextWithOIDC): void {
  states.delete(ctx);
}

/** For a request's own records: each record is fetched once, together with those that it leads to. */
export const readerOf = (core: Core, ctx: KoaContextWithOIDC): Reader =>
  (stateOf(ctx).reader ??= { ...core, store: new ReadAhead(core.store) });

export function applicationOf(core: Core, ctx: KoaContextWithOIDC, id = ctx.oidc.client?.clientId ?? '') {
  const { applications } = stateOf(ctx);
  const application = applications.get(id) ?? findApplication(readerOf(core, ctx), id);
  applications.set(id, application);
  return application;
}

/** The entity that owns an application, as it was when this request first asked. */
export async function ownerOf(core: Core, ctx: KoaContextWithOIDC, clientId?: string): Promise<Owner> {
  const entity = (await applicationOf(core, ctx, clientId))?.entity;
  if (entity === undefined) return undefined;
  const { owners } = stateOf(ctx);
  const owner = owners.get(entity) ?? entityOf(readerOf(core, ctx), { entity });
  owners.set(entity, owner);
  return owner;
}

/** With no sign-in or no application there is nothing to ask the gate, and no answer to record. */
const SIGNED_OUT: Denied = { denial: 'signed_out' };

const isBrowserRoute = (ctx: KoaContextWithOIDC) => ['authorization', 'resume'].includes(ctx.oidc.route);

async function askGate(core: Core, ctx: KoaContextWithOIDC, signInId: string, clientId?: string) {
  const application = await applicationOf(core, ctx, clientId);
  if (!application) return SIGNED_OUT;
  // Read before the gate is asked, so that a grant never carries the epoch of a stop that the gate did not see.
  await ownerOf(core, ctx, application.id);
  const acrValues = ctx.oidc.params?.acr_values as string | undefined;
  const browser = isBrowserRoute(ctx) ? { address: factsOf(ctx).address, acrValues } : undefined;
  return authorizeSignIn(readerOf(core, ctx), signInId, application, browser);
}

/** Asks the gate, once for each request. */
export async function decide(
  core: Core,
  ctx: KoaContextWithOIDC,
  signInId: string | undefined,
  clientId = ctx.oidc.client?.clientId,
): Promise<Granted | Denied> {
  if (signInId === undefined) return SIGNED_OUT;
  const [state, key] = [stateOf(ctx), `${signInId} ${clientId}`];
  const asked = state.decisions.get(key) ?? askGate(core, ctx, signInId, clientId);
  state.decisions.set(key, asked);
  const decision = await asked;
  return decision === SIGNED_OUT ? decision : (state.decision = decision);
}

export const originOf = (ctx: KoaContextWithOIDC) => ({
  address: factsOf(ctx).address,
  application: ctx.oidc.client?.clientId,
});

/** The application that is calling, as far as it has shown who it is. */
export function callerOf(ctx: KoaContextWithOIDC): Actor {
  const origin = originOf(ctx);
  if (origin.application === undefined || stateOf(ctx).error?.error === 'invalid_client') return anonymous(origin);
  return { type: 'application', id: origin.application, name: ctx.oidc.client?.clientName, ...origin };
}
