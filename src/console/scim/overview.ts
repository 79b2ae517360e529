import { getEntity, saveEntity } from '../../directory/entities/entities.js';
import { isClearingHouse, requireClearingHouse } from '../../directory/kit/authority.js';
import { notFound } from '../../kernel/refusal.js';
import { text } from '../../kernel/text.js';
import { listGroups } from '../../provisioning/groups.js';
import { usersNotLinked, waitingAccounts } from '../../provisioning/inbox.js';
import { listConnections } from '../../provisioning/status.js';
import type { Entity } from '../../rules/entity.js';
import { holderOf, type Principal } from '../../rules/principal.js';
import { mayHaveDirectory } from '../../rules/scim.js';
import type { Section, Table } from '../../web/content.js';
import { seeOther } from '../../web/request.js';
import { action } from '../kit/action.js';
import { danger, linkTo, page, primary, renderConsole, route, type Visit } from '../kit/console.js';
import { linkToEntity, linkToPrincipal, words } from '../kit/labels.js';
import { visibleEntities } from '../kit/shared-fields.js';
import { GROUPS, groupTable } from './groups.js';
import {
  accountTable,
  CONNECTIONS,
  connectionTable,
  DIRECTORY,
  INBOX,
  linkToConnection,
  linkToDirectory,
  NOBODY_WAITS,
} from './labels.js';

const SHOWN = 10;
const NOT_LINKED = text('Usuarios sin vínculo', 'Users who are not linked');
const NO_CONNECTION = text('Ninguna entidad ha conectado su directorio.', 'No entity has connected its directory.');
const SEE_ALL = text('Ver todos', 'See all');

const WHY_LINK = text(
  'El directorio no los conoce: si se retiran de la entidad, su acceso no se detendrá solo.',
  'The directory does not know them: if they leave the entity, their access will not stop by itself.',
);

async function entityIn({ core, actor, param }: Visit): Promise<Entity> {
  const entity = await getEntity(core, actor, param('code'));
  if (!mayHaveDirectory(entity)) throw notFound();
  return entity;
}

const userTable = (codes: Principal[]): Table => ({
  columns: [words.code, words.name, words.email],
  rows: codes.map((code) => [
    linkToPrincipal(code),
    holderOf(code)?.name,
    code.kind === 'user' ? code.email : undefined,
  ]),
  empty: text('Todos tienen vínculo con el directorio.', 'All of them are linked to the directory.'),
  wayOn: linkTo('/users', text('Ver los usuarios', 'See the users')),
});

/** For the home page, which leaves out a section with no rows. */
export async function directorySections({ core, actor }: Visit): Promise<Section[]> {
  const isHouse = isClearingHouse(actor);
  const { first } = await waitingAccounts(core, actor, 5);
  const troubled = (await listConnections(core, actor)).filter(({ needsAttention }) => needsAttention);
  return [
    {
      title: text('Conexiones del directorio por revisar', 'Directory connections to check'),
      table: connectionTable(troubled, NO_CONNECTION, isHouse),
    },
    { title: INBOX, table: accountTable(first, NOBODY_WAITS, isHouse), actions: [linkTo('/scim', SEE_ALL)] },
  ];
}

async function everyEntity(visit: Visit): Promise<Section[]> {
  const { core, actor } = visit;
  const entities = [...(await visibleEntities(visit)).values()].filter(mayHaveDirectory);
  const rows = entities.map(({ id, shortName, scimAllowed }) => [
    linkTo(`/scim/${id}`, `${id} · ${shortName}`),
    scimAllowed ? { badge: text('Sí', 'Yes'), tone: 'good' as const } : text('No', 'No'),
  ]);
  const columns = [words.entity, text('Puede crear conexiones', 'May set up connections')];
  const inUse = [
    { title: CONNECTIONS, table: connectionTable(await listConnections(core, actor), NO_CONNECTION, true) },
    { title: INBOX, table: accountTable((await waitingAccounts(core, actor, SHOWN)).first, NOBODY_WAITS, true) },
  ];
  const empty = text('Registre primero un Miembro o un Agente.', 'Record a member or an agent first.');
  return [
    ...inUse.filter(({ table }) => table.rows.length > 0),
    {
      title: text('Miembros y Agentes', 'Members and agents'),
      note: text(
        'Abra una entidad para autorizarla a conectar su directorio, de modo que el acceso de quien se retire se detenga solo.',
        'Open an entity to allow it to connect its directory, so that the access of whoever leaves stops by itself.',
      ),
      table: { columns, rows, empty, wayOn: linkTo('/entities', text('Ver las entidades', 'See the entities')) },
    },
  ];
}

export const overviewRoutes = [
  route('/scim', async (visit) => {
    if (!isClearingHouse(visit.actor)) return seeOther(visit.ctx, linkToDirectory(visit.actor.entity ?? '').href);
    renderConsole(visit, 'sections', { title: DIRECTORY, sections: await everyEntity(visit) });
  }),

  page('/scim/:code', async (visit) => {
    const { core, actor } = visit;
    const entity = await entityIn(visit);
    const { id, scimAllowed } = entity;
    const connections = await listConnections(core, actor, id);
    const none = scimAllowed
      ? text('Aún no hay ninguna.', 'There is none yet.')
      : text(
          'La Cámara debe autorizar primero a la entidad para conectar su directorio.',
          'The Cámara must first allow the entity to connect its directory.',
        );
    const note = text(
      'Conecte Microsoft Entra ID, Okta u otro directorio por SCIM 2.0, y el acceso de quien se retire de la entidad se detendrá solo.',
      'Connect Microsoft Entra ID, Okta or another directory over SCIM 2.0, and the access of whoever leaves the entity will stop by itself.',
    );
    const more = (path: string, label = SEE_ALL, show?: string) => linkTo(`/scim/${id}/${path}`, label, { show });
    const inUse = async (): Promise<Section[]> => {
      const waiting = await waitingAccounts(core, actor, SHOWN, id);
      const groups = await listGroups(core, actor, id, { limit: SHOWN });
      const { items: strangers, next } = await usersNotLinked(core, actor, id);
      return [
        {
          title: INBOX,
          table: accountTable(waiting.first, NOBODY_WAITS),
          actions: [
            waiting.count > SHOWN &&
              more('accounts', text(`Ver los ${waiting.count}`, `See all ${waiting.count}`), 'inbox'),
            more('accounts', text('Todas las cuentas', 'Every account')),
          ],
        },
        {
          title: GROUPS,
          table: {
            ...groupTable(groups.items),
            wayOn: connections[0] && {
              ...linkToConnection(connections[0]),
              label: text('Ver la conexión', 'See the connection'),
            },
          },
          actions: [groups.next !== undefined && more('groups')],
        },
        {
          title: NOT_LINKED,
          note: WHY_LINK,
          table: userTable(strangers.slice(0, SHOWN)),
          actions: [(strangers.length > SHOWN || next !== undefined) && more('not-linked')],
        },
      ];
    };
    const permission = scimAllowed
      ? danger(more('permission', text('Retirar la autorización', 'Withdraw the permission')))
      : primary(more('permission', text('Autorizar', 'Allow')));
    const connect = scimAllowed && primary(more('connect', text('Nueva conexión', 'New connection')));
    const wayOn = connect || (isClearingHouse(actor) ? permission : linkToEntity(entity));
    return {
      title: DIRECTORY,
      subtitle: entity.name,
      back: linkToEntity(entity),
      actions: [connect, isClearingHouse(actor) && permission],
      sections: [
        { title: CONNECTIONS, note, table: { ...connectionTable(connections, none), wayOn } },
        ...(connections.length > 0 ? await inUse() : []),
      ],
    };
  }),

  page('/scim/:code/not-linked', async (visit) => {
    const { id } = await entityIn(visit);
    const { items, next } = await usersNotLinked(visit.core, visit.actor, id, { cursor: visit.query.cursor });
    return {
      title: NOT_LINKED,
      back: linkToDirectory(id),
      sections: [{ note: WHY_LINK, table: userTable(items), next }],
    };
  }),

  ...action('/scim/:code/permission', async (visit) => {
    const { core, actor } = visit;
    requireClearingHouse(actor);
    const { id, name, scimAllowed, revision } = await entityIn(visit);
    return {
      title: scimAllowed
        ? text('Retirar la autorización', 'Withdraw the permission')
        : text('Autorizar la conexión de su directorio', 'Allow it to connect its directory'),
      subtitle: name,
      back: linkToDirectory(id),
      intro: scimAllowed
        ? text(
            'Las conexiones que creó la entidad dejarán de funcionar de inmediato. Quienes ya están detenidos por el directorio seguirán así.',
            'The connections that the entity set up will stop working at once. Those whom the directory has stopped stay stopped.',
          )
        : text(
            'Su administrador podrá crear conexiones que detengan a sus usuarios y les den los perfiles que él elija. Ninguna entrega claves ni designa administradores.',
            'Its administrator will be able to set up connections that stop its users and give them the profiles that the administrator chooses. None gives out keys or makes administrators.',
          ),
      fields: [],
      revision,
      danger: scimAllowed,
      submit: text('Confirmar', 'Confirm'),
      perform: async (_input, seen) =>
        void (await saveEntity(core, actor, { code: id, scimAllowed: !scimAllowed }, seen)),
    };
  }),
];
