import { getEntity } from '../../directory/entities/entities.js';
import { text, type Text } from '../../kernel/text.js';
import {
  closeConnection,
  createConnection,
  isSelfService,
  renewConnection,
  type WithCredential,
} from '../../provisioning/connections.js';
import { describeStop } from '../../provisioning/messages.js';
import { getConnection, type ConnectionState } from '../../provisioning/status.js';
import { SCIM_BASE, SCIM_SCOPE } from '../../rules/scim.js';
import { atInstant, type Section } from '../../web/content.js';
import type { Field } from '../../web/field.js';
import { action, type Outcome } from '../kit/action.js';
import { danger, linkTo, page, type Visit } from '../kit/console.js';
import { words } from '../kit/labels.js';
import { connectionBadge, LAST_CALL, linkToConnection, linkToDirectory } from './labels.js';

const RENEW = text('Renovar la credencial', 'Renew the credential');
const CLOSE = text('Cerrar la conexión', 'Close the connection');

const advice: Partial<Record<ConnectionState, Text>> = {
  silent: text(
    'El directorio lleva tiempo sin llamar. Puede que no haya habido cambios; si está fallando, quienes se retiren conservarán su acceso.',
    'The directory has not called for some time. There may have been no changes; if it is failing, people who leave will keep their access.',
  ),
  expiring: text('Renueve el token antes de que venza.', 'Renew the token before it expires.'),
  expired: text(
    'El directorio no puede llamar hasta que renueve el token.',
    'The directory cannot call until you renew the token.',
  ),
};

const credentialFields = (kind = 'token'): Field[] => [
  {
    name: 'credential',
    label: text('Tipo de credencial', 'Kind of credential'),
    type: 'select',
    options: [
      ['token', text('Token de larga duración', 'Long-lived bearer token')],
      ['client_credentials', text('Credenciales de cliente de OAuth 2.0', 'OAuth 2.0 client credentials')],
    ],
    value: kind,
    required: true,
    hint: text('Entra ID y Okta aceptan el token.', 'Entra ID and Okta both take the token.'),
  },
  {
    name: 'days',
    label: text('Vigencia del token, en días', 'Days that the token lasts'),
    value: 365,
    hint: text('Hasta 730.', 'Up to 730.'),
  },
];

function shown({ connection, token, clientSecret = '' }: WithCredential): Outcome {
  const [to, { id, name }] = [linkToConnection(connection), connection.application];
  if (!token) return { to, secret: { clientId: id, value: clientSecret } };
  return { to, onlyCopy: { label: text(`Token de «${name}»`, `Token of “${name}”`), value: token } };
}

const connectionIn = ({ core, actor, param }: Visit) => getConnection(core, actor, param('code'), param('id'));

export const connectionRoutes = [
  ...action('/scim/:code/connect', async ({ core, actor, param }) => {
    const { id, name } = await getEntity(core, actor, param('code'));
    return {
      title: text('Nueva conexión', 'New connection'),
      subtitle: name,
      back: linkToDirectory(id),
      intro: text(
        'Entregue la credencial a su área de tecnología por un canal seguro. Un token se muestra una sola vez.',
        'Give the credential to your IT staff through a safe channel. A token is shown only once.',
      ),
      fields: [
        { name: 'name', label: words.name, required: true, hint: text('Por ejemplo, Entra ID.', 'Such as Entra ID.') },
        ...credentialFields(),
      ],
      submit: text('Crear la conexión', 'Create the connection'),
      perform: async (input) => shown(await createConnection(core, actor, id, input)),
    };
  }),

  page('/scim/:code/connections/:id', async (visit) => {
    const connection = await connectionIn(visit);
    const { application, entity, activity, expiresAt, state, stoppedBy } = connection;
    const { issuer } = visit.core;
    const { networks, scimAllowed } = await getEntity(visit.core, visit.actor, entity);
    const to = (path: string, label: Text) => linkTo(`/scim/${entity}/connections/${application.id}/${path}`, label);
    const renewal = scimAllowed ? [to('renew', RENEW)] : [];
    const ofClient: Section['facts'] = [
      [text('Dirección del token', 'Token address'), { code: `${issuer}/token` }],
      [text('Identificador de cliente', 'Client id'), { code: application.id }],
      [text('Alcance', 'Scope'), { code: SCIM_SCOPE }],
    ];
    const facts: Section['facts'] = [
      [words.state, connectionBadge(connection)],
      [LAST_CALL, atInstant(activity?.lastCallAt)],
      [text('Dirección de SCIM', 'SCIM address'), { code: issuer + SCIM_BASE }],
      ...(application.secrets.length > 0 || application.jwks ? ofClient : []),
      [text('El token vence', 'The token expires'), atInstant(expiresAt)],
      [text('Puede llamar desde', 'May call from'), networks.join(', ') || text('Cualquier red', 'Any network')],
    ];
    const errors = {
      columns: [text('Cuándo', 'When'), text('Llamada', 'Call'), text('Respuesta', 'Reply'), words.reason],
      rows: (activity?.errors ?? []).map(({ at, call, status, detail }) => [
        atInstant(at),
        { code: call },
        status,
        detail,
      ]),
    };
    return {
      title: application.name,
      subtitle: isSelfService(connection)
        ? undefined
        : text('Aplicación que administra la Cámara', 'An application that the Cámara manages'),
      back: linkToDirectory(entity),
      actions: isSelfService(connection) && state !== 'closed' ? [...renewal, danger(to('close', CLOSE))] : [],
      sections: [
        { note: stoppedBy ? describeStop(stoppedBy) : advice[state], facts },
        {
          title: text('Errores recientes', 'Recent errors'),
          ...(errors.rows.length > 0
            ? { table: errors }
            : { note: text('Ninguna llamada ha fallado.', 'No call has failed.') }),
        },
      ],
    };
  }),

  ...action('/scim/:code/connections/:id/renew', async (visit) => {
    const connection = await connectionIn(visit);
    const { entity, application, own, expiresAt } = connection;
    const overlap = {
      name: 'overlapHours',
      label: text('Horas que sigue sirviendo la anterior', 'Hours that the earlier one keeps working'),
      value: 24,
      hint: text('Si quedó expuesta, escriba 0.', 'If it was exposed, write 0.'),
    };
    return {
      title: RENEW,
      subtitle: application.name,
      back: linkToConnection(connection),
      revision: own?.revision,
      ifStale: text(
        'No se generó otra credencial: este formulario ya se envió, o la conexión cambió después de abrirlo.',
        'No other credential was made: this form was already sent, or the connection changed after it was opened.',
      ),
      fields: [...credentialFields(expiresAt === undefined ? 'client_credentials' : 'token'), overlap],
      submit: text('Renovar', 'Renew'),
      perform: async (input, seen) =>
        shown(await renewConnection(visit.core, visit.actor, entity, application.id, input, seen)),
    };
  }),

  ...action('/scim/:code/connections/:id/close', async (visit) => {
    const connection = await connectionIn(visit);
    return {
      title: CLOSE,
      subtitle: connection.application.name,
      back: linkToConnection(connection),
      intro: text(
        'Su credencial deja de servir de inmediato. Los vínculos, los grupos y las detenciones se conservan para la próxima conexión.',
        'Its credential stops working at once. Links, groups and holds are kept for the next connection.',
      ),
      fields: [],
      danger: true,
      submit: CLOSE,
      perform: async () =>
        void (await closeConnection(visit.core, visit.actor, connection.entity, connection.application.id)),
    };
  }),
];
