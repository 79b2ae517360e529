import type { ClientMetadata } from 'oidc-provider';
import { TERMINAL_GRANT, type Application } from '../rules/application.js';

// The provider insists on a value. It is never compared, and no algorithm that would use it as a key is enabled.
const SECRET_PLACEHOLDER = 'kept-as-a-digest';

/** Metadata of our own, for the provider's callbacks that cannot wait for a read. */
export const clientExtras = ['pkce_required'] as const;

export function clientMetadata(application: Application): ClientMetadata {
  const interactive = application.grantTypes.includes('authorization_code');
  return {
    client_id: application.id,
    client_name: application.name,
    ...(application.public
      ? { token_endpoint_auth_method: 'none' }
      : { token_endpoint_auth_method: 'client_secret_basic', client_secret: SECRET_PLACEHOLDER }),
    grant_types: [...application.grantTypes, ...(application.gateway ? [TERMINAL_GRANT] : [])],
    response_types: interactive ? ['code'] : [],
    redirect_uris: application.redirectUris,
    post_logout_redirect_uris: application.postLogoutRedirectUris,
    backchannel_logout_uri: application.backchannelLogoutUri,
    backchannel_logout_session_required: true,
    pkce_required: application.public || application.requirePkce,
  };
}
