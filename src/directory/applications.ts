import type { Actor } from '../audit/actor.js';
import type { Core } from '../core.js';
import { newSecret } from '../kernel/ids.js';
import { named, parseInput } from '../kernel/input.js';
import type { Application } from '../rules/application.js';
import { assertApplicationFits } from './application-checks.js';
import { applicationInput } from './application-input.js';
import { requireClearingHouse } from './authority.js';
import { acceptsSecret, secretDigest } from './client-secret.js';
import { applications } from './collections.js';
import { editRecord, type Editable, type Edited, type Expectation } from './edit.js';

const isoTime = (instant: number | undefined) => (instant === undefined ? undefined : new Date(instant).toISOString());

export const applicationView = ({ id, secrets, ...application }: Application) => ({
  clientId: id,
  ...application,
  secrets: secrets.map(({ createdAt, until }) => ({ createdAt: isoTime(createdAt), until: isoTime(until) })),
});

export const editableApplication: Editable<Application> = {
  collection: applications,
  about: ({ id, name, entity }) => ({ entity, subject: { type: 'application', id, name } }),
  view: applicationView,
};

const blankApplication = (id: string, gateway = false): Application => ({
  id,
  name: '',
  public: false,
  secrets: [],
  grantTypes: gateway ? [] : ['authorization_code'],
  redirectUris: [],
  postLogoutRedirectUris: [],
  access: gateway ? ['terminal'] : ['portal'],
  apis: [],
  requirePkce: true,
  keycloakClaims: false,
  disabled: false,
  revision: 0,
});

export type WithSecret = Edited<Application> & { clientSecret?: string };

/** Creates an application or updates the fields named. A secret that it had to generate is returned this once. */
export async function saveApplication(
  core: Core,
  actor: Actor,
  input: unknown,
  expected?: Expectation,
): Promise<WithSecret> {
  requireClearingHouse(actor);
  const { clientId, clientSecret: given, ...patch } = parseInput(applicationInput, input);
  let generated: string | undefined;
  const edited = await editRecord(core, actor, editableApplication, clientId, expected, async (current) => {
    const next = { ...(current ?? blankApplication(clientId, patch.gateway)), ...named(patch) };
    if (next.public) next.secrets = [];
    generated = !next.public && given === undefined && next.secrets.length === 0 ? newSecret() : undefined;
    const secret = given ?? generated;
    if (secret !== undefined && !acceptsSecret(core, next, secret)) {
      next.secrets = [{ digest: secretDigest(core, secret), createdAt: core.clock.now() }];
    }
    await assertApplicationFits(core, next);
    return { next };
  });
  return { ...edited, clientSecret: generated };
}
