import type { Core } from '../core.js';
import { factorsOf } from '../rules/factors.js';
import { authenticatorOffer } from './authenticator.js';
import type { Ceremony } from './ceremony.js';
import { creationOptions, offersPasskeys, requestOptions } from './passkeys.js';
import { authenticatorIsSuspended } from './prove.js';

/** What a page needs to ask for a factor. */
export async function proofPrompt(core: Core, ceremony: Ceremony) {
  const { passkeys, authenticator } = factorsOf(ceremony.principal);
  const suspended = authenticator !== undefined && authenticatorIsSuspended(core, ceremony.principal);
  return {
    passkeyOptions: passkeys.length > 0 ? await requestOptions(core, ceremony) : undefined,
    hasAuthenticator: authenticator !== undefined && !suspended,
    suspended,
  };
}

/** What a page needs to offer one. */
export async function enrolmentPrompt(core: Core, ceremony: Ceremony) {
  return {
    passkeyOptions: offersPasskeys(core) ? await creationOptions(core, ceremony) : undefined,
    offer: factorsOf(ceremony.principal).authenticator ? undefined : await authenticatorOffer(core, ceremony),
  };
}
