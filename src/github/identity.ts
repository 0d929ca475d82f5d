import type { GitHubClient } from './client.js'
import { isRefusal } from './failures.js'

interface Authored {
  user: { login: string } | null
}

const defaultBot = 'github-actions[bot]'

/**
 * Those of the comments or issues that this token's account wrote. Pass only the ones that bear our marker:
 * GitHub is asked who we are no sooner than the answer matters.
 */
export async function writtenByUs<T extends Authored>(client: GitHubClient, marked: T[]): Promise<T[]> {
  if (marked.length === 0) return []
  const anotherBotWrote = marked.some(
    ({ user }) => user?.login.endsWith('[bot]') && user.login !== defaultBot,
  )
  const login =
    (await personLogin(client)) ?? (anotherBotWrote ? await appLogin(client) : undefined) ?? defaultBot
  return marked.filter(({ user }) => user?.login === login)
}

export async function ownLogin(client: GitHubClient): Promise<string> {
  return (await personLogin(client)) ?? (await appLogin(client)) ?? defaultBot
}

const personLogin = oncePerClient(async ({ octokit }) => {
  try {
    return (await octokit.rest.users.getAuthenticated()).data.login
  } catch (error) {
    // An installation's token, such as the workflow's own, is refused here.
    if (isRefusal(error)) return undefined
    throw error
  }
})

const appLogin = oncePerClient(async ({ octokit }) => {
  try {
    const { viewer } = await octokit.graphql<{ viewer: { login: string } }>('query { viewer { login } }')
    // REST always names an App with this suffix; GraphQL does not always.
    return viewer.login.endsWith('[bot]') ? viewer.login : `${viewer.login}[bot]`
  } catch (error) {
    const queryRefused = (error as Error).name === 'GraphqlResponseError'
    if (isRefusal(error) || queryRefused) return undefined
    // A guess during an outage could overlook our own comment and double it.
    throw error
  }
})

type Lookup = (client: GitHubClient) => Promise<string | undefined>

function oncePerClient(lookUp: Lookup): Lookup {
  const answers = new WeakMap<GitHubClient, string | undefined>()
  return async (client) => {
    if (!answers.has(client)) answers.set(client, await lookUp(client))
    return answers.get(client)
  }
}
